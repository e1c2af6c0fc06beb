# SPDX-License-Identifier: GPL-3.0-or-later
"""What the paper says, in its own order, each with the test that decides it.

"Low Eb/N0" is taken as BER 1e-1, and "high" as the least BER that a full run reaches. Where the
paper names no BER, uncoded curves are compared at 1e-4 and coded ones at 1e-3.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from ...design.udcg import udcg
from ..curves import Curve
from ..results import Sweep
from .designs import BASELINES, SIZES, baselines, by_epsilon, is_reconstruction, proposed
from .evidence import (
    TOLERANCE_DB,
    Finding,
    about,
    all_of,
    below,
    best,
    differs,
    gains,
    gap_grows,
    leader,
    worst,
)
from .figures import CHANNELS, ONE_RING_EPSILONS, STEP_EPSILONS, STEP_R
from .tables import TABLE_I_DESIGN, distances

LOW, USUAL, HIGH = 1e-1, 1e-4, 1e-5
CODED_USUAL, CODED_HIGH = 1e-3, 1e-4
ZERO = 1e-6  # the foot of the paper's axes, below which it says "zero"

Claims = Iterator[tuple[str, Finding]]
Sweeps = Mapping[str, Sweep]  # by the name of the panel


def _existing(sweep: Sweep) -> list[Curve]:
    return [sweep[label] for label in BASELINES]


def _ours(sweep: Sweep) -> list[Curve]:
    return [curve for curve in sweep if curve.label not in BASELINES]


def _larger_r(sweep: Sweep) -> list[Curve]:
    return [curve for curve in _ours(sweep) if not curve.label.startswith("r=1")]


def _in_both(sweeps: Sweeps, stem: str, test: Callable[[Sweep], Finding]) -> Finding:
    return all_of(*(about(shown, test(sweeps[f"{stem}-{c}"])) for c, shown in CHANNELS.items()))


def _uncoded_m4(sweeps: Sweeps) -> Claims:
    s = sweeps["uncoded-m4-awgn"]
    yield (
        "M = 4, AWGN: OCB falls behind at high Eb/N0",
        all_of(gains(s["OCB"], s["r=1 tc"], LOW), gains(s["r=1 tc"], s["OCB"], HIGH)),
    )
    yield "M = 4, AWGN: r=2 is the worst at low Eb/N0", worst(s["r=2"], s, LOW)
    yield "M = 4, AWGN: r=2 is the best at high Eb/N0", best(s["r=2"], s, HIGH)
    for rival, db in ("OCB", 2), ("LCB", 2), ("LCRCB", 0.5):
        claim = f"M = 4, AWGN: r=1 tc gains {db} dB over {rival}"
        yield claim, gains(s["r=1 tc"], s[rival], USUAL, db)
    s = sweeps["uncoded-m4-rayleigh"]
    yield "M = 4, Rayleigh: CRCB loses 1 dB to LCRCB", differs(s["LCRCB"], s["CRCB"], USUAL, 1)
    for label in "OCB", "LCB":
        claim = f"M = 4, Rayleigh: {label} is close to the best"
        yield claim, best(s[label], s, USUAL, TOLERANCE_DB)


def _uncoded_m8(sweeps: Sweeps) -> Claims:
    yield (
        "M = 8: OCB is close to LCRCB and beats CRCB",
        _in_both(
            sweeps,
            "uncoded-m8",
            lambda s: all_of(
                differs(s["OCB"], s["LCRCB"], USUAL), gains(s["OCB"], s["CRCB"], USUAL)
            ),
        ),
    )
    s, fading = sweeps["uncoded-m8-awgn"], sweeps["uncoded-m8-rayleigh"]
    with_tx = "r=1 tx", "r=2 tx"
    yield "M = 8, AWGN: LCB is the worst", worst(s["LCB"], s, USUAL)
    yield (
        "M = 8, Rayleigh: LCB beats CRCB, r=1 tc and r=2 tc",
        best(fading["LCB"], (fading[b] for b in ("CRCB", "r=1 tc", "r=2 tc")), USUAL),
    )
    yield (
        "M = 8, AWGN: r=1 tx and r=2 tx reach 1e-6 at 24 dB",
        all_of(*(below(curve, ZERO) for curve in sweeps["deep-m8"])),
    )
    yield (
        "M = 8, Rayleigh: r=1 tx and r=2 tx are close to the best",
        all_of(*(best(fading[label], fading, USUAL, TOLERANCE_DB) for label in with_tx)),
    )
    yield (
        "M = 8, AWGN: r=1 beats r=2 at low Eb/N0",
        all_of(*(gains(s[f"r=1 {t}"], s[f"r=2 {t}"], LOW) for t in ("tc", "tx"))),
    )
    yield (
        "M = 8, AWGN: tx beats tc at low Eb/N0",
        all_of(*(gains(s[f"r={r} tx"], s[f"r={r} tc"], LOW) for r in (1, 2))),
    )
    yield (
        "M = 8, AWGN: tx and tc are alike at high Eb/N0",
        all_of(*(differs(s[f"r={r} tx"], s[f"r={r} tc"], HIGH) for r in (1, 2))),
    )


def _uncoded_m16(sweeps: Sweeps) -> Claims:
    s, fading = sweeps["uncoded-m16-awgn"], sweeps["uncoded-m16-rayleigh"]
    yield (
        "M = 16: OCB is the worst",
        _in_both(sweeps, "uncoded-m16", lambda s: worst(s["OCB"], s, USUAL)),
    )
    yield "M = 16, AWGN: LCB gains 2 dB over CRCB", gains(s["LCB"], s["CRCB"], USUAL, 2)
    yield (
        "M = 16, Rayleigh: LCB and CRCB are similar",
        differs(fading["LCB"], fading["CRCB"], USUAL),
    )
    yield "M = 16, AWGN: r=3 tx is close to GAMCB", differs(s["r=3 tx"], s["GAMCB"], USUAL)
    yield (
        "M = 16, AWGN: r=2 tc, r=3 tc and r=3 tx reach 1e-6 at 36 dB",
        all_of(*(below(curve, ZERO) for curve in sweeps["deep-m16"])),
    )
    for rival, db in ("GAMCB", 2), ("LCRCB", 4):
        claim = f"M = 16, AWGN: r=2 gains {db} dB over {rival}"
        yield claim, gains(s["r=2 tc"], s[rival], HIGH, db)
    yield (
        "M = 16, Rayleigh: GAMCB and LCRCB are similar",
        differs(fading["GAMCB"], fading["LCRCB"], USUAL),
    )
    yield (
        "M = 16, Rayleigh: r=2 is slightly better than both",
        all_of(*(gains(fading["r=2 tc"], fading[b], HIGH) for b in ("GAMCB", "LCRCB"))),
    )


def _best_or_almost(sweeps: Sweeps, figure: str, ber: float) -> Claims:
    def test(s: Sweep) -> Finding:
        return best(leader(_ours(s), ber), _existing(s), ber, TOLERANCE_DB)

    for size in SIZES:
        claim = f"Conclusion, M = {size}: UDCG is the best or almost, in both channels"
        yield claim, _in_both(sweeps, f"{figure}-m{size}", test)


def uncoded(sweeps: Sweeps) -> Claims:
    yield from _uncoded_m4(sweeps)
    yield from _uncoded_m8(sweeps)
    yield from _uncoded_m16(sweeps)
    yield from _best_or_almost(sweeps, "uncoded", USUAL)

    def larger_r_wins(s: Sweep) -> Finding:
        return gains(leader(_larger_r(s), HIGH), s["r=1 tc"], HIGH)

    for channel, shown in CHANNELS.items():
        by_size = (
            about(f"M = {m}", larger_r_wins(sweeps[f"uncoded-m{m}-{channel}"])) for m in SIZES
        )
        yield f"Conclusion, {shown}: r=1 is not the best at high Eb/N0", all_of(*by_size)

    def widest_is_best(size: int) -> Finding:
        s, designs = sweeps[f"uncoded-m{size}-awgn"], proposed(size)
        widest = max(designs, key=lambda label: round(min(distances(designs[label])), 9))
        return about(f"M = {size}", best(s[widest], _ours(s), HIGH, TOLERANCE_DB))

    yield (
        "Conclusion: resource distance is a key figure (tested as: in AWGN, the UDCG design "
        "with the largest is the best or almost)",
        all_of(*map(widest_is_best, SIZES)),
    )


def epsilon(sweeps: Sweeps) -> Claims:
    for size in 4, 8:
        s = sweeps[f"epsilon-m{size}"]
        yield f"M = {size}: ε=1 is the best", best(s["ε=1"], s, USUAL)
        rising = [s[f"ε={value:g}"] for value in ONE_RING_EPSILONS if value <= 1]
        yield (
            f"M = {size}: BER improves as ε rises to 1",
            all_of(*(gains(higher, lower, USUAL) for lower, higher in pairwise(rising))),
        )

    def step_gain(size: int, winner: str, loser: str, value: float) -> Finding:
        a, b = (sweeps[f"epsilon-m{size}-{step}"][f"ε={value:g}"] for step in (winner, loser))
        finding = gains(replace(a, label=winner), replace(b, label=loser), USUAL)
        return about(a.label, finding)

    yield (
        "M = 8: tx beats tc at each ε",
        all_of(*(step_gain(8, "tx", "tc", value) for value in STEP_EPSILONS)),
    )
    yield "M = 16: tc beats tx at ε=1", step_gain(16, "tc", "tx", 1)


def overload(sweeps: Sweeps) -> Claims:
    s = sweeps["overload"]
    yield "ε=1,2 and ε=1,3 are similar", differs(s["ε=1,2"], s["ε=1,3"], USUAL)
    yield "ε=2,3 is the worst", worst(s["ε=2,3"], s, USUAL)


def _coded_awgn(sweeps: Sweeps) -> Claims:
    s = sweeps["coded-m4-awgn"]
    yield "M = 4, AWGN: GAMCB beats OCB at low Eb/N0", gains(s["GAMCB"], s["OCB"], LOW)
    yield "M = 4, AWGN: OCB is the best at high Eb/N0", best(s["OCB"], s, CODED_HIGH)
    yield "M = 4, AWGN: UDCG beats LCB, CRCB and LCRCB", _beats_the_three(s)
    yield "M = 4, AWGN: UDCG loses 1.5 dB to OCB", differs(s["OCB"], s["r=1 tc"], CODED_USUAL, 1.5)
    s = sweeps["coded-m8-awgn"]
    yield "M = 8, AWGN: CRCB is the best baseline at low Eb/N0", best(s["CRCB"], _existing(s), LOW)
    yield (
        "M = 8, AWGN: GAMCB is the best baseline at high Eb/N0",
        best(s["GAMCB"], _existing(s), CODED_HIGH),
    )
    yield "M = 8, AWGN: UDCG gains 2 dB over GAMCB", gains(s["r=1 tc"], s["GAMCB"], CODED_HIGH, 2)
    s = sweeps["coded-m16-awgn"]
    for rival, db in ("LCB", 3.5), ("GAMCB", 5):
        claim = f"M = 16, AWGN: UDCG gains {db} dB over {rival}"
        yield claim, gains(s["r=1 tc"], s[rival], CODED_USUAL, db)
    yield "M = 16, AWGN: OCB is the worst", worst(s["OCB"], s, CODED_USUAL)


def _beats_the_three(s: Sweep) -> Finding:
    return best(s["r=1 tc"], (s[label] for label in ("LCB", "CRCB", "LCRCB")), CODED_USUAL)


def _coded_rayleigh(sweeps: Sweeps) -> Claims:
    ber, s = CODED_USUAL, sweeps["coded-m4-rayleigh"]
    yield "M = 4, Rayleigh: GAMCB is the best", best(s["GAMCB"], s, ber)
    yield (
        "M = 4, Rayleigh: UDCG loses 1 dB to GAMCB and OCB",
        all_of(*(differs(s[label], s["r=1 tc"], ber, 1) for label in ("GAMCB", "OCB"))),
    )
    yield "M = 4, Rayleigh: UDCG beats LCB, CRCB and LCRCB", _beats_the_three(s)
    s = sweeps["coded-m8-rayleigh"]
    yield "M = 8, Rayleigh: OCB is the best baseline", best(s["OCB"], _existing(s), ber)
    yield "M = 8, Rayleigh: OCB gains 1.5 dB over GAMCB", gains(s["OCB"], s["GAMCB"], ber, 1.5)
    yield "M = 8, Rayleigh: UDCG gains 2 dB over OCB", gains(s["r=1 tc"], s["OCB"], ber, 2)
    yield "M = 8, Rayleigh: GAMCB is the worst", worst(s["GAMCB"], s, ber)
    s = sweeps["coded-m16-rayleigh"]
    yield "M = 16, Rayleigh: GAMCB is the best baseline", best(s["GAMCB"], _existing(s), ber)
    yield "M = 16, Rayleigh: UDCG gains 4.5 dB over GAMCB", gains(s["r=1 tc"], s["GAMCB"], ber, 4.5)


def coded(sweeps: Sweeps) -> Claims:
    yield from _coded_awgn(sweeps)
    yield from _coded_rayleigh(sweeps)
    yield from _best_or_almost(sweeps, "coded", CODED_USUAL)


def r_study(sweeps: Sweeps) -> Claims:
    for size in SIZES:
        s = sweeps[f"r-m{size}"]
        yield f"M = {size}: r=1 beats larger r", best(s["r=1 tc"], _larger_r(s), CODED_USUAL)
    for size in 4, 8:
        s = sweeps[f"r-m{size}"]
        claim = f"M = {size}: r=1 tc beats r=1 tx at high Eb/N0"
        yield claim, gains(s["r=1 tc"], s["r=1 tx"], CODED_HIGH)
    s = sweeps["r-m8"]
    yield (
        "M = 8: the lead of tc over tx grows with r",
        gap_grows((s["r=1 tc"], s["r=1 tx"]), (s["r=2 tc"], s["r=2 tx"]), CODED_USUAL),
    )
    yield "M = 8: r=3 is the worst at low Eb/N0", worst(s["r=3"], s, LOW)
    yield "M = 8: r=3 meets r=2 tc at high Eb/N0", differs(s["r=3"], s["r=2 tc"], CODED_HIGH)
    by_r = [sweeps["r-m16"][label] for label in ("r=1 tc", "r=2 tc", "r=3 tc", "r=4")]
    yield (
        "M = 16: at low Eb/N0, BER worsens as r rises",
        all_of(*(gains(a, b, LOW) for a, b in pairwise(by_r))),
    )


def _always_decomposable() -> Finding:
    step = 0.5 * (math.sqrt(2) - 1)
    try:
        udcg(4, 1, step)
    except ValueError:
        return Finding(False, "two sums coincide at M = 4, r=1, t = a(√2 − 1)")
    return Finding(None, "no counter-example was found")


def _distance_peaks_at_one() -> Finding:
    designs = by_epsilon(4, 2, "tc", (*ONE_RING_EPSILONS, 1.5))
    least = {label: min(distances(cb)) for label, cb in designs.items()}
    widest = max(least, key=lambda label: least[label])
    text = f"M = 4, r=2: {least[widest]:.4f} at {widest}, {least['ε=1']:.4f} at ε=1"
    return Finding(widest == "ε=1", text)


def _steps_by_epsilon(step: str, varies: bool) -> Finding:
    findings = []
    for size in 8, 16:
        steps = [cb.origin["step"] for cb in by_epsilon(size, STEP_R, step, STEP_EPSILONS).values()]
        text = f"M = {size}, {step}: {', '.join(f'{value:.2f}' for value in steps)}"
        findings.append(Finding((len(set(steps)) > 1) == varies, text))
    return all_of(*findings)


def _only_udcg_keeps_distance(size: int) -> Finding:
    ours = min(distances(proposed(size)[TABLE_I_DESIGN[size]]))
    least = {label: min(distances(cb)) for label, cb in baselines(size).items()}
    rival = max(least, key=lambda label: least[label])
    text = f"M = {size}: UDCG {ours:.4f}, {rival} {least[rival]:.4f}"
    rests_on = baselines(size).values() if ours > least[rival] else [baselines(size)[rival]]
    return Finding(ours > least[rival], text, any(is_reconstruction(cb.origin) for cb in rests_on))


def _tc_is_wider() -> Finding:
    pairs = [
        (designs[label], designs[label.replace("tc", "tx")])
        for designs in map(proposed, SIZES)
        for label in designs
        if label.endswith("tc")
    ]
    wider = [min(distances(tc)) > min(distances(tx)) for tc, tx in pairs if tc != tx]
    return Finding(all(wider), f"in {sum(wider)} of the {len(wider)} pairs whose steps differ")


def _falls_with_r(size: int) -> Finding:
    least = [min(distances(cb)) for label, cb in proposed(size).items() if "tx" not in label]
    text = f"M = {size}: {', '.join(f'{value:.4f}' for value in least)}"
    return Finding(least == sorted(least, reverse=True), text)


def tables(_: Sweeps) -> Claims:
    yield "Proposition 1: the group is always uniquely decomposable", _always_decomposable()
    yield "Resource distance peaks at ε=1", _distance_peaks_at_one()
    yield (
        "tc changes with ε, and tx does not (r=2; ε=0.5, 1, 2)",
        all_of(_steps_by_epsilon("tc", True), _steps_by_epsilon("tx", False)),
    )
    yield "tc gives a larger resource distance than tx", _tc_is_wider()
    yield "Resource distance falls as r rises (with tc)", all_of(*map(_falls_with_r, SIZES))
    yield (
        "At large M, UDCG keeps a larger resource distance than the baselines",
        all_of(*map(_only_udcg_keeps_distance, (8, 16))),
    )


CLAIMS: dict[str, Callable[[Sweeps], Claims]] = {
    "tables": tables,
    "uncoded": uncoded,
    "epsilon": epsilon,
    "overload": overload,
    "coded": coded,
    "r": r_study,
}
