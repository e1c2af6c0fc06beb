# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator over the whole OFDM link."""

import json

import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main

FEW = {"errors": 10**6, "max_bits": 4e5}


def test_in_noise_alone_it_is_a_little_worse_than_with_known_gains():
    air = scma.ber("udcg-4x6-m4", snr=10, ofdm=True, **FEW)[0]
    ideal, worse = scma.ber("udcg-4x6-m4", snr=[9.6, 10], **FEW)[0].ber[::-1]
    assert 0.97 * ideal < air.ber[0] < worse


def test_the_counts_depend_on_the_seed_alone():
    options = {"snr": 9, "channel": "tdl-c", "ofdm": {"delay_spread": 2, "doppler": 2e-5}, **FEW}
    one, two = (scma.ber(scma.mode(1.5), workers=n, **options)[0].points for n in (1, 2))
    assert one == two
    assert one[0].rounds > 0
    assert one != scma.ber(scma.mode(1.5), seed=1, **options)[0].points


def test_a_frame_that_is_not_heard_is_all_wrong():
    point = scma.ber("udcg-4x6-m4", snr=-25, code="ldpc", ofdm=True, errors=1)[0].points[0]
    assert (point.ber, point.fer) == (0.5, 1)


def test_an_impairment_and_an_antenna_show():
    def ber(**options):
        return scma.ber("udcg-4x6-m4", snr=12, **FEW, **options)[0].ber[0]

    assert 3 * ber(ofdm=True, antennas=2) < ber(ofdm=True) < ber(ofdm={"phase_noise": 0.03}) / 1.5


def test_the_command_saves_a_sweep_that_loads(tmp_path, capsys):
    path = tmp_path / "air.json"
    line = "ber --code polar --snr 8 --channel tdl-a --delay-spread 1 --max-bits 1e5 --json --quiet"
    assert main([*line.split(), "--out", str(path)]) == 0
    settings = json.loads(capsys.readouterr().out)["settings"]
    assert (settings["ofdm"], settings["n"]) == ({"delay_spread": 1}, 1024)
    assert str(scma.load_sweep(path)).startswith("OFDM link, TDL-A")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"channel": "rayleigh"}, "with the OFDM link"),
        ({"code": "polar", "n": 256}, "n is 256"),
        ({"code": "ldpc", "rate": "2/3"}, "1/3, 1/2 or 3/4"),
        ({"ofdm": {"fft_size": 100}}, "fft_size is 100"),
        ({"ofdm": {"dopler": 0}}, "an option of ofdm"),
        ({"antennas": 9}, "antennas is 9"),
    ],
)
def test_what_the_link_lacks_is_refused(options, reason):
    with pytest.raises(ValueError, match=reason):
        scma.ber("udcg-4x6-m4", 5, **{"ofdm": True, **options})
