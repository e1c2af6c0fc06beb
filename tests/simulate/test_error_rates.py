# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from aff3ct_curves import CURVES
from gnuradio import scma
from gnuradio.scma import scma_python
from gnuradio.scma.simulate.channel import CellChannel
from gnuradio.scma.simulate.tally import Tally
from scipy import integrate, special, stats

QPSK = scma.codebook(3 * np.eye(2)[:, :, None] * [-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])


def qpsk_ber(ebn0):
    return special.erfc(np.sqrt(ebn0)) / 2


def faded_ber(ebn0, k):
    gain = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    return integrate.quad(lambda r: qpsk_ber(ebn0 * r * r) * gain.pdf(r), 0, 6)[0]


@pytest.mark.parametrize("algorithm", ["fast", "exact", "max-log", "ml"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"channel": "awgn"}, qpsk_ber(10**0.5)),
        ({"channel": "rayleigh"}, (1 - math.sqrt(10**0.5 / (1 + 10**0.5))) / 2),
        ({"channel": "rayleigh-uplink"}, (1 - math.sqrt(10**0.5 / (1 + 10**0.5))) / 2),
        ({"channel": "rician"}, faded_ber(10**0.5, 4)),
        ({"channel": "rician", "k_factor": 1}, faded_ber(10**0.5, 1)),
    ],
)
def test_qpsk_meets_theory(options, expected, algorithm):
    (point,) = scma.ber(QPSK, 5, algorithm=algorithm, errors=10_000, **options)[0].points
    assert point.ber == pytest.approx(expected, rel=0.04)
    assert point.user_ber == pytest.approx([expected] * 2, rel=0.06)
    assert point.ber <= point.fer <= 2 * point.ber


# AFF3CT's published curves for the competition codebook (aff3ct/error_rate_references).
# Its detector assumes twice the true noise variance, which costs it a tenth at low Eb/N0, and
# its points at high Eb/N0 rest on some 500 errors. Hence the tolerance.
@pytest.mark.parametrize(("channel", "iterations"), [("awgn", 6), ("rayleigh-uplink", 4)])
def test_the_competition_codebook_meets_aff3ct(channel, iterations):
    published = {ebn0: ber for ebn0, _, ber in CURVES["CS1", channel, iterations][:12:2]}
    options = {"channel": channel, "iterations": iterations, "algorithm": "exact"}
    curve = scma.ber("ocb-4x6-m4", list(published), errors=3000, **options)[0]
    assert curve.ber == pytest.approx(list(published.values()), rel=0.2)


def test_with_aff3cts_noise_variance_the_curves_agree_closely():
    cb = scma.load_codebook("ocb-4x6-m4")
    symbols = scma_python._random_bytes((1, 0, 0, 0), 0, 6 * 30_000, 3).reshape(-1, 6)
    for ebn0, published in (0, 1.58e-1), (2, 1.23e-1), (3, 9.70e-2):
        noise_var, key = scma.noise_variance(cb, ebn0), (2, 0, 0)
        y, _ = CellChannel().transmit(cb, symbols, 0, noise_var, key)
        llr = scma.detect(cb, y, 2 * noise_var, iterations=6, algorithm="exact")
        ber = scma_python._list_bit_errors(cb, llr, symbols).sum() / llr.size
        assert ber == pytest.approx(published, rel=0.04)


def test_ml_beats_one_round_of_message_passing_and_matches_ten():
    def measured(**options):
        return scma.ber("udcg-4x6-m4", 9, errors=10**6, max_bits=5e5, **options)[0].ber[0]

    ml = measured(algorithm="ml")
    assert measured(algorithm="exact", iterations=1) > 3 * ml
    assert measured(algorithm="exact") == pytest.approx(ml, rel=0.2)


@pytest.mark.parametrize("channel", ["rayleigh", "rayleigh-uplink"])
@pytest.mark.parametrize("name", ["udcg-4x6-m4", "udcg-4x6-m8"])
def test_polar_coding_clears_what_uncoded_cannot(name, channel):
    options = {"channel": channel, "errors": 10**6, "max_bits": 12_000}
    hopeless, clear = scma.ber(name, [-3, 16], code="polar", **options)[0].points
    assert hopeless.fer > 0.9
    assert clear.bit_errors == 0 < scma.ber(name, 16, **options)[0].points[0].bit_errors
    assert clear.bits == 128 * clear.frames


def test_jidd_meets_its_published_curve():
    options = {"code": "polar", "receiver": "jidd", "crc": 0, "iterations": 5}
    sweep = scma.ber("ocb-4x6-m4", [2.5, 3, 3.5], errors=300, **options)
    assert sweep[0].ebn0_at(3.27e-2) == pytest.approx(3, abs=0.25)  # Pan et al. 2018
    assert (sweep.settings["n"], sweep.settings["k"], sweep.settings["crc"]) == (256, 128, 0)


def test_a_silent_user_is_left_out():
    with_silent = scma.codebook(np.concatenate([QPSK.codewords, np.zeros((1, 2, 4))]))
    (point,) = scma.ber(with_silent, 5, errors=5000)[0].points
    assert point.ber == pytest.approx(qpsk_ber(10**0.5), rel=0.06)
    assert math.isnan(point.user_ber[2])
    assert point.worst_user_ber == max(point.user_ber[:2])


def test_the_weak_user_is_the_worst():
    uneven = scma.codebook(QPSK.codewords * np.array([1, 0.5])[:, None, None])
    curve = scma.ber(uneven, range(0, 13), errors=2000, max_bits=1e6)[0]
    assert curve.ebn0_at(1e-2, "worst") == curve.ebn0_at(1e-2, user=1)
    assert curve.ebn0_at(1e-2, 1) - curve.ebn0_at(1e-2, 0) == pytest.approx(6.02, abs=0.3)
    assert math.isnan(curve.ebn0_at(1e-9))


def test_each_limit_ends_the_work():
    enough, capped = scma.ber(QPSK, [4, 30], errors=5000, max_bits=2e6)[0].points
    assert 5000 <= enough.frame_errors < 6600
    assert (capped.bits, capped.bit_errors, capped.ber_interval[0]) == (2e6, 0, 0)
    assert scma.ber(QPSK, [8, 0, 4, 12], min_ber=1e-3)[0].ebn0 == [0, 4, 8]


@pytest.mark.parametrize("options", [{"channel": "rayleigh"}, {"code": "polar", "max_bits": 1e5}])
def test_counts_depend_on_the_seed_and_not_on_the_workers(options):
    def sweep(ebn0=(1, 3, 16), **more):
        return scma.ber("udcg-4x6-m4", ebn0, **options, **more)

    alone = sweep(workers=1)
    assert sweep(workers=5) == alone
    assert sweep([3], workers=3)[0].points[0] == alone[0].points[1]
    assert sweep(seed=2**40)[0].points[0] != alone[0].points[0]


@pytest.mark.parametrize("bursts", [2, 10, 100])
@pytest.mark.parametrize("lengths", ["single", "long", "mixed"])
def test_intervals_cover_the_truth_when_errors_come_in_bursts(bursts, lengths):
    rng, trials, width = np.random.default_rng(bursts), 10_000, 12 if lengths == "single" else 768
    choices = {"single": [1], "long": range(1, 200), "mixed": [2] * 9 + [300]}[lengths]
    truth = bursts * np.mean(choices) / (trials * width)
    covered, widths = 0, []
    for count in rng.poisson(bursts, 400):
        tally = Tally.of(trials, rng.choice(choices, (count, 1)))
        low, high = tally.bits.interval(trials, width)
        covered += low <= truth <= high
        widths.append((high - low) / truth)
    assert covered >= 0.94 * 400
    if bursts == 100:
        assert np.median(widths) < 1.3


def test_intervals_of_real_runs_are_neither_narrow_nor_wide():
    points = [scma.ber("udcg-4x6-m4", 6, seed=seed, workers=1)[0].points[0] for seed in range(150)]
    spread = np.std([point.ber for point in points])
    half_width = np.mean([np.ptp(point.ber_interval) / 2 for point in points])
    assert half_width == pytest.approx(1.96 * spread, rel=0.2)
    assert half_width > 1.4 * 1.96 * math.sqrt(points[0].ber / points[0].bits)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ebn0": []}, "ebn0 has 0 values"),
        ({"ebn0": range(10**12)}, "from 1 to 1000"),
        ({"ebn0": [math.nan]}, "ebn0 is nan"),
        ({"ebn0": "3"}, "ebn0 is '3'"),
        ({"codebooks": []}, "0 codebooks"),
        ({"codebooks": ["qam-4x6-m4"] * 2}, "given twice"),
        ({"codebooks": "udcg-4x6-m16", "algorithm": "ml"}, r"udcg-4x6-m16: .*2\^24.*2\^20"),
        ({"channel": "fog"}, "channel is 'fog'; it must be one of awgn"),
        ({"k_factor": 2}, "only with channel 'rician'"),
        ({"channel": "rician", "k_factor": -1}, "k_factor is -1"),
        ({"rate": "1/2"}, "only with code 'polar'"),
        ({"code": "polar", "algorithm": "ml"}, "choose a receiver"),
        ({"code": "polar", "rate": "3/2"}, "rate is '3/2'"),
        ({"code": "polar", "rate": "1/0"}, "rate is '1/0'"),
        ({"code": "polar", "n": 100}, "n is 100"),
        ({"iterations": 0}, "iterations is 0"),
        ({"errors": 2.5}, "errors is 2.5"),
        ({"max_bits": math.inf}, "max_bits is inf"),
        ({"min_ber": 2}, "min_ber is 2"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"scheduler": ""}, "must be an address"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "the cluster sets the number"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        scma.ber(**{"codebooks": QPSK, "ebn0": 3} | options)


BPSK = scma.codebook([[[1, -1]]])


@pytest.mark.parametrize("channel", ["rayleigh", "rayleigh-uplink"])
@pytest.mark.parametrize(("antennas", "ebn0"), [(1, 10), (2, 4), (4, 0), (64, -14)])
def test_one_user_meets_the_closed_form_for_maximum_ratio_combining(channel, antennas, ebn0):
    snr = 10 ** (ebn0 / 10)
    single = (1 - math.sqrt(snr / (1 + snr))) / 2
    terms = (math.comb(antennas - 1 + i, i) * (1 - single) ** i for i in range(antennas))
    point = scma.ber(BPSK, ebn0, channel=channel, antennas=antennas, errors=3000)[0].points[0]
    assert point.ber == pytest.approx(single**antennas * sum(terms), rel=0.06)


def test_block_fading_keeps_the_mean_and_widens_the_interval():
    options = {"channel": "rayleigh", "errors": 10**9, "max_bits": 4e5}
    quick, slow = (scma.ber(BPSK, 10, coherence=c, **options)[0].points[0] for c in (1, 100))
    assert slow.ber_interval[0] < quick.ber < slow.ber_interval[1]
    assert np.ptp(slow.ber_interval) > 3 * np.ptp(quick.ber_interval)


def test_errors_in_the_gains_give_the_floor_that_theory_gives():
    point = scma.ber(BPSK, 60, channel="rayleigh", gain_error=0.1, errors=3000)[0].points[0]
    assert point.ber == pytest.approx((1 - 1 / math.sqrt(1.1)) / 2, rel=0.06)


def test_each_user_gets_its_power_and_snr_counts_them_all():
    apart = scma.codebook(np.eye(2)[:, :, None] * [1, -1])
    point = scma.ber(apart, snr=3, powers=[0, 6], errors=20_000)[0].points[0]
    shares = 2 * np.array([1, 10**0.6]) / (1 + 10**0.6)
    expected = [math.erfc(math.sqrt(share * 10**0.3)) / 2 for share in shares]
    assert point.user_ber == pytest.approx(expected, rel=0.1)
    assert (point.snr, point.ebn0) == (3, 3)


@pytest.mark.parametrize("code", ["none", "polar"])
@pytest.mark.parametrize(("channel", "db"), [("awgn", 2), ("rayleigh", 3), ("rayleigh-uplink", 3)])
def test_idle_users_send_no_bits_and_disturb_nobody(channel, db, code):
    options = {"channel": channel, "code": code, "errors": 10**9, "max_bits": 6e4}
    few, all_six = (
        scma.ber("ocb-4x6-m4", db, activity=p, **options)[0].points[0] for p in (0.2, 1)
    )
    assert all_six.bit_errors > 1000
    assert few.bits == pytest.approx(6e4, rel=0.25)
    assert few.ber < 0.7 * all_six.ber
