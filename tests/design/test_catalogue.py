# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.catalogue import display_name
from gnuradio.scma.cli.main import main
from gnuradio.scma.design.distance import system_distance
from gnuradio.scma.design.measures import ResourceMeasures, UserMeasures
from scipy.special import erfc

BASELINES = [f"{d}-4x6-m{m}" for d in ("ocb", "crcb", "lcrcb", "lcb", "gam") for m in (4, 8, 16)]


@pytest.mark.parametrize("name", BASELINES)
def test_baselines_are_sound_and_say_what_they_are(name):
    cb = scma.load_codebook(name)
    assert f"-{cb.resources}x{cb.users}-m{cb.size}" in name
    assert set(cb.factor_graph.sum(axis=0)) == {2} and set(cb.factor_graph.sum(axis=1)) == {3}
    assert (np.abs(cb.codewords) ** 2).sum(axis=1).mean(axis=1) == pytest.approx([1] * 6)
    assert system_distance(cb.codewords)[0] > 0.03
    reconstruction = name != "ocb-4x6-m4" and not name.startswith("gam")
    assert cb.origin["reconstruction"] == ("assumed" in cb.origin) == reconstruction
    assert display_name(cb) == name + " (reconstruction)" * reconstruction


def test_a_name_always_means_the_same_codebook():
    """Two ends of a link may run different releases."""
    fingerprints = {
        "udcg-4x6-m4": 0x93CF0F64,
        "udcg-4x6-m8": 0x938FEDEF,
        "udcg-4x6-m16": 0xC792B5D0,
        "udcg-5x10-m4": 0x60C9C672,
        "ocb-4x6-m4": 0xD6A8D5D6,
        "ocb-4x6-m8": 0x41EB181F,
        "ocb-4x6-m16": 0x4A71AA4C,
        "crcb-4x6-m4": 0xAB476D07,
        "crcb-4x6-m8": 0x43844823,
        "crcb-4x6-m16": 0x84E3BE72,
        "lcrcb-4x6-m4": 0x5116109F,
        "lcrcb-4x6-m8": 0x1FF18E6C,
        "lcrcb-4x6-m16": 0xA5482444,
        "lcb-4x6-m4": 0x70E6758D,
        "lcb-4x6-m8": 0x0DC54372,
        "lcb-4x6-m16": 0x7E6DB1F1,
        "gam-4x6-m4": 0x9F762790,
        "gam-4x6-m8": 0xF4035E0C,
        "gam-4x6-m16": 0x8F97D431,
        "qam-4x6-m4": 0x83B83922,
        "qam-4x6-m8": 0x884937A9,
        "qam-4x6-m16": 0xE008F7F4,
        "qam-5x10-m4": 0x62A9F178,
    }
    assert {name: scma.load_codebook(name).fingerprint for name in fingerprints} == fingerprints


def test_ocb_gives_the_papers_table_1():
    codewords = scma.load_codebook("ocb-4x6-m4").codewords
    row = [ResourceMeasures.of(codewords, k).distance / 2 for k in range(4)]
    assert row == pytest.approx([0.0733, 0.0732, 0.0732, 0.0733], abs=1.5e-4)


def test_ocb_is_the_competition_codebook():
    """The amplitudes and system distance of CS1.cb, in aff3ct/configuration_files."""
    cb = scma.load_codebook("ocb-4x6-m4")
    amplitudes = abs(cb.codewords[cb.factor_graph.T > 0]) * math.hypot(0.2243, 0.7851)
    assert np.sort(amplitudes) == pytest.approx(
        np.tile([0.2243] * 2 + [0.7851] * 2, (12, 1)), abs=1e-4
    )
    assert scma.inspect(cb, ebn0=()).system_distance == pytest.approx(0.5610, abs=6e-5)


@pytest.mark.parametrize("size, distance", [(4, 1.2886), (8, 0.5240), (16, 0.7207)])
def test_gam_gives_its_authors_distances(size, distance):
    codewords = scma.load_codebook(f"gam-4x6-m{size}").codewords
    assert UserMeasures.of(codewords, 3).distance == pytest.approx(distance, abs=5e-5)


@pytest.mark.parametrize("system", ["4x6-m4", "4x6-m8", "4x6-m16", "5x10-m4"])
def test_qam_carries_the_same_bits_without_interference(system):
    qam, udcg = (scma.load_codebook(f"{design}-{system}") for design in ("qam", "udcg"))
    assert (qam.users * qam.bits, qam.resources) == (udcg.users * udcg.bits, udcg.resources)
    bits = {"4x6-m4": (3, 6), "4x6-m8": (4.5, 18), "4x6-m16": (6, 42), "5x10-m4": (4, 10)}
    load, energy = bits[system]  # on the grid of odd integers, whose distance is 2
    expected = 2 * np.sqrt(load / qam.bits / energy)
    assert system_distance(qam.codewords)[0] == pytest.approx(expected)


def test_qam_has_gray_labels():
    bounds = scma.inspect("qam-5x10-m4", ebn0=14).bounds[0]
    assert bounds.union_bound == pytest.approx(3 / 8 * erfc(np.sqrt(0.4 * 10**1.4)), rel=0.01)


def test_names_are_forgiving_and_errors_helpful(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert scma.load_codebook(" UDCG-4x6-M8") == scma.udcg(8, 2, "codebook")
    with pytest.raises(ValueError, match=r"codebook is 'udcg-4x6-m5'.*udcg-4x6-m4"):
        scma.load_codebook("udcg-4x6-m5")
    with pytest.raises(ValueError, match="are for files"):
        scma.load_codebook("udcg-4x6-m4", layout="KMJ")
    with pytest.raises(FileNotFoundError):
        scma.load_codebook("absent.mat")
    with pytest.raises(TypeError, match="source is of type int"):
        scma.load_codebook(0)


def test_reconstructions_are_marked_wherever_shown(tmp_path, capsys):
    assert main(["inspect", "--list"]) == 0
    lines = capsys.readouterr().out.splitlines()
    listed = [line.split("  ")[0] for line in lines]
    assert all(" users, " in line and "; " in line for line in lines)
    assert len(listed) == len(scma.codebook_names())
    assert "lcb-4x6-m8 (reconstruction)" in listed and "gam-4x6-m8" in listed
    copy = str(tmp_path / "copy.json")
    for command in ["convert", "crcb-4x6-m4", copy], ["inspect", copy, "--ebn0", "10"]:
        assert main(command) == 0
        assert "crcb-4x6-m4 (reconstruction)" in capsys.readouterr().out
