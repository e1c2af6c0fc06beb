# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped modes, the planner, and OFDMA as their yardstick."""

import json
import pickle

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main
from gnuradio.scma.link.ofdma import NR_OFDMA, ofdma_link
from gnuradio.scma.link.region import RateRegion
from hypothesis import given, settings
from hypothesis import strategies as st

# The SNRs of docs/links.md, in AWGN and Rayleigh fading.
MODES = {0.75: (-0.6, 0.7), 1.5: (3.8, 5.6), 2.25: (7.3, 9.7), 3: (10.2, 12.6), 4.5: (15.8, 19.2)}
NEAR_AND_FAR = [3.8, 3.8, 15.8, 15.8, 15.8, 15.8]


def wrong_blocks(link, snr_db, user, frames=60):
    rng, cb = np.random.default_rng(user), link.cb
    bits = rng.integers(0, 2, (frames, cb.users, np.max(link.k)), np.uint8)
    x = link.encode(bits)
    noise_var = np.mean(abs(x) ** 2) * 10 ** (-snr_db / 10)
    y = x + rng.normal(0, (noise_var / 2) ** 0.5, (*x.shape, 2)) @ [1, 1j]
    k = np.broadcast_to(link.k, cb.users)[user]
    return (link.decode(y, noise_var, users=[user]) != bits)[:, user, :k].any(axis=1).sum()


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("bits", MODES)
def test_a_mode_works_at_its_snr_and_not_far_below(bits, channel):
    link, snr = scma.mode(bits), MODES[bits][channel == "rayleigh"]
    assert link.k <= 1100
    assert sum(link.bits_per_resource) >= bits
    below, at = scma.ber(link, snr=[snr - 1.5, snr], channel=channel, errors=60, max_bits=1.3e6)[
        0
    ].fer
    assert at < 0.03 < 0.2 < below


def test_two_far_and_four_near_users_get_half_a_bit_each():
    link = scma.plan(NEAR_AND_FAR)
    assert min(link.bits_per_resource) >= 0.5
    assert max(scma.ofdma_rates(NEAR_AND_FAR)) < 0.47
    assert sum(wrong_blocks(link, snr_db, user) for user, snr_db in enumerate(NEAR_AND_FAR)) <= 8


@settings(max_examples=8)
@given(st.lists(st.floats(-2, 28), min_size=1, max_size=10), st.randoms(use_true_random=False))
def test_a_plan_serves_every_user_in_any_order(snr_db, random):
    link = scma.plan(snr_db)
    assert sum(wrong_blocks(link, each, user, 10) for user, each in enumerate(snr_db)) <= 3
    random.shuffle(snr_db)
    assert scma.plan(snr_db).bits_per_resource == link.bits_per_resource


def test_weights_set_the_proportions():
    far, near = scma.plan([5, 20], weights=[1, 2]).bits_per_resource
    assert near / far == pytest.approx(2, rel=0.03)


def test_equal_users_get_a_mode_where_that_is_better():
    assert scma.plan([3.8] * 6).name == "mode 1.5"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (([10, -30, 10],), "weakest is user 1"),
        (([],), "number of users"),
        (([5] * 11,), "number of users"),
        (([5, float("nan")],), "snr_db"),
        (("5,5",), "must be a list"),
        (([5, 5], [1]), "weights has 1"),
        (([5, 5], [1, 0]), "weights"),
    ],
)
def test_what_no_link_serves_is_refused(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        scma.plan(*arguments)


def test_an_unknown_mode_names_the_known_ones():
    with pytest.raises(ValueError, match=r"0\.75, 1\.5, 2\.25, 3, 4\.5"):
        scma.mode(2)


def test_a_plan_can_be_sent_to_another_process():
    link = scma.plan(NEAR_AND_FAR)
    copy = pickle.loads(pickle.dumps(link))
    assert (copy.cb.fingerprint, copy.k, copy.name) == (link.cb.fingerprint, link.k, link.name)


@pytest.mark.parametrize(("bits", "channel"), [(0.75, "awgn"), (3, "awgn"), (2.25, "rayleigh")])
def test_the_table_of_ofdma_is_what_the_simulator_gives(bits, channel):
    levels = NR_OFDMA[channel][bits] + np.array([-0.25, 0.25])
    curve = scma.ber(
        ofdma_link(bits, channel), snr=levels, channel=channel, errors=50, max_bits=2e6
    )[0]
    assert curve.fer[0] > 0.01 > curve.fer[1]


def test_ofdma_gains_from_splitting_time_and_power():
    assert scma.ofdma_rates([10.63] * 6) == pytest.approx([0.5] * 6, rel=0.02)
    assert scma.ofdma_rates([4.8] * 2 + [16.8] * 4) == pytest.approx([0.5] * 6, rel=0.02)


def test_no_plan_lies_outside_the_capacity_region():
    region = RateRegion(NEAR_AND_FAR)
    far, near = region.planned().T
    assert (near < np.interp(far, *region.capacity()[::-1].T)).all()


def test_the_plan_command_tabulates_and_plots(tmp_path, capsys):
    picture = tmp_path / "region.png"
    assert main(["plan", "--user-snr", "16,4,16", "--json", "--plot", str(picture)]) == 0
    users = json.loads(capsys.readouterr().out)["users"]
    assert users[1]["power_db"] > users[0]["power_db"] + 5
    assert users[1]["bits_per_resource"] > users[1]["ofdma"]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_coded_runs_have_ofdma_as_their_baseline(capsys):
    line = "ber --mode 1.5 --snr 4.1 --baselines --errors 30 --max-bits 1e6 --json --quiet"
    assert main(line.split()) == 0
    ours, ofdma = json.loads(capsys.readouterr().out)["curves"]
    assert (ours["label"], ofdma["label"]) == ("mode 1.5", "NR OFDMA 1.5")
    assert ofdma["points"][0]["fer"] > 5 * ours["points"][0]["fer"]


def test_a_mode_runs_in_the_loopback(capsys):
    assert main(["loopback", "--mode", "3", "--snr", "11", "--bits", "20000", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ber"] == 0


def test_a_search_for_the_coded_link_beats_its_start():
    options = {"code": "ldpc", "n": 384, "rate": "3/4", "target_bler": 0.05, "steps": 1500}
    found = scma.optimize("udcg-4x6-m4", workers=2, **options)
    start = scma.load_codebook("udcg-4x6-m4")
    level = found.origin["ebn0"]["awgn"]
    new, old = scma.ber([found, start], level, code="ldpc", n=384, rate="3/4", errors=100)
    assert 0.02 < new.fer[0] < 0.12 < old.fer[0]
