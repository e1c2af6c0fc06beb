# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated and when a measurement ends, checked before any work starts."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from fractions import Fraction
from typing import Any

from .._checks import checked_iterations, number, one_of, whole_number
from ..link.coded import CodedLink
from ..link.codes import CODES, FAMILIES
from ..scma_python import _downlink_code, codebook
from .channel import FADING_OF, CellChannel
from .sample_channel import SampleChannel

ALGORITHMS = ("fast", "exact", "max-log", "ep", "ml")
RECEIVERS = tuple(dict.fromkeys(name for code in FAMILIES.values() for name in code.receivers))
PROFILES = tuple(f"tdl-{letter}" for letter in "abcde")
_GRID = {"fft_size": 128, "cp_len": None}
_OFDM_OPTIONS = (*_GRID, *(each.name for each in fields(SampleChannel) if each.name != "profile"))


def _refuse_unused(condition: str, **given: Any) -> None:
    for name, value in given.items():
        if value is not None:
            raise ValueError(f"{name} is {value!r}; it applies only with {condition}")


def _payload_bits(n: int, rate: Any) -> int:
    try:
        # Fraction would work out an exponent of any size.
        value = Fraction(rate) if isinstance(rate, str) and "/" in rate else float(rate)
        if 0 < value <= 1:
            return round(n * value)
    except (ValueError, TypeError, ZeroDivisionError):
        pass
    raise ValueError(f"rate is {rate!r}; it must be above 0 and at most 1, such as 1/2 or 0.75")


@dataclass(frozen=True)
class Scenario:
    """Everything but the codebook and Eb/N0 that decides a trial. None where it does not apply."""

    channel: str
    k_factor: float | None
    code: str
    algorithm: str | None
    iterations: int | None
    n: int | None
    k: int | tuple[int, ...] | None
    crc: int | None
    receiver: str | None
    seed: int
    antennas: int | None = None
    coherence: int | None = None
    gain_error: float | None = None
    activity: float | None = None
    powers: tuple[float, ...] | None = None
    ofdm: tuple[tuple[str, Any], ...] | None = None  # its options, with taps as (I, Q)

    @property
    def facts(self) -> dict[str, Any]:
        """Without the last fields where they are unused, so that old checkpoints still match."""
        return {
            name: value
            for name, value in asdict(self).items()
            if value is not None or name not in vars(Scenario)
        }

    @property
    def cell_channel(self) -> CellChannel:
        names = "k_factor", "antennas", "coherence", "gain_error"
        given = {name: vars(self)[name] for name in names if vars(self)[name] is not None}
        return CellChannel(self.channel, **given)

    @property
    def grid(self) -> tuple[int, int | None]:
        options: dict[str, Any] = _GRID | dict(self.ofdm or ())
        return options["fft_size"], options["cp_len"]

    @property
    def sample_channel(self) -> SampleChannel:
        options = {name: value for name, value in self.ofdm or () if name not in _GRID}
        if "taps" in options:
            options["taps"] = tuple(complex(*tap) for tap in options["taps"])
        return SampleChannel(profile=self.channel if self.channel in PROFILES else None, **options)

    def with_code_of(self, link: CodedLink) -> "Scenario":
        code = {name: getattr(link, name) for name in ("code", "n", "k", "crc", "receiver")}
        algorithm = "ep" if "ep" in (link.algorithm, self.algorithm) else None
        return replace(self, **code, algorithm=algorithm, iterations=self.iterations or 10)

    def link(self, cb: codebook) -> CodedLink | None:
        """None without a code."""
        if self.n is None or self.k is None:
            return None
        receiver = str(self.receiver), self.algorithm or "fast"
        return CodedLink(cb, self.code, self.n, self.k, self.crc or 0, *receiver)


def make_scenario(
    *,
    channel: str = "awgn",
    k_factor: float | None = None,
    code: str = "none",
    algorithm: str | None = None,
    iterations: int = 10,
    n: int | None = None,
    rate: str | float | None = None,
    crc: int | None = None,
    receiver: str | None = None,
    seed: int = 0,
    antennas: int = 1,
    coherence: int = 1,
    gain_error: float = 0,
    activity: float = 1,
    powers: Sequence[float] | None = None,
    ofdm: bool | Mapping[str, Any] = False,
) -> Scenario:
    """Fill in the defaults, and refuse an option that would be ignored."""
    if ofdm is not False or channel in PROFILES:
        _refuse_unused(
            "cells alone, not with the OFDM link",
            **{"k_factor": k_factor, "algorithm": algorithm, "n": n, "crc": crc},
            **{"receiver": receiver, "powers": powers, "gain_error": gain_error or None},
            coherence=None if coherence == 1 else coherence,
            activity=None if activity == 1 else activity,
        )
        cells = make_scenario(code=code, iterations=iterations, rate=rate, seed=seed)
        return _over_ofdm(cells, channel, antennas, {} if isinstance(ofdm, bool) else ofdm)
    k = None
    if one_of("channel", channel, tuple(FADING_OF)) == "rician":
        k_factor = number("k_factor", 4 if k_factor is None else k_factor, 0, 1e9)
    else:
        _refuse_unused("channel 'rician'", k_factor=k_factor)
    if family := FAMILIES.get(one_of("code", code, CODES)):
        if algorithm != "ep":
            _refuse_unused(
                "code 'none'; with a code, choose a receiver, or ep", algorithm=algorithm
            )
        n = family.usual_n if n is None else whole_number("n", n, 1, 2**31 - 1)
        k = _payload_bits(n, "1/2" if rate is None else rate)
        crc = family.usual_crc if crc is None else whole_number("crc", crc, 0, 24)
        receiver = one_of("receiver", "best" if receiver is None else receiver, family.receivers)
    else:
        with_a_code = "code " + " or ".join(map(repr, FAMILIES))
        _refuse_unused(with_a_code, n=n, rate=rate, crc=crc, receiver=receiver)
        algorithm = one_of("algorithm", "fast" if algorithm is None else algorithm, ALGORITHMS)
    iterations = checked_iterations(iterations)
    path = CellChannel(channel, k_factor or 0, antennas, coherence, gain_error)
    return Scenario(
        *(channel, k_factor, code, algorithm, None if algorithm == "ml" else iterations),
        *(n, k, crc, receiver, whole_number("seed", seed, 0, 2**64 - 1)),
        antennas=path.antennas if path.antennas > 1 else None,
        coherence=path.coherence if path.coherence > 1 else None,
        gain_error=float(gain_error) or None,
        activity=None if activity == 1 else number("activity", activity, 1 / 256, 1),
        powers=None if powers is None else tuple(number("a power", p, -60, 60) for p in powers),
    )


def _over_ofdm(cells: Scenario, channel: str, antennas: int, given: Mapping[str, Any]) -> Scenario:
    options = {one_of("an option of ofdm", name, _OFDM_OPTIONS): given[name] for name in given}
    if "taps" in options:
        options["taps"] = tuple((tap.real, tap.imag) for tap in map(complex, options["taps"]))
    if "tones" in options:
        options["tones"] = tuple(map(tuple, options["tones"]))
    if cells.n and isinstance(cells.k, int):
        n, k, crc = _downlink_code(cells.code, cells.k / cells.n)
        cells = replace(cells, n=n, k=k, crc=crc)
    scenario = replace(
        cells,
        channel=one_of("channel, with the OFDM link,", channel, ("awgn", *PROFILES)),
        antennas=antennas if whole_number("antennas", antennas, 1, 8) > 1 else None,
        ofdm=tuple(sorted(options.items())),
    )
    scenario.sample_channel  # noqa: B018, it refuses bad values
    return scenario


@dataclass(frozen=True)
class Limits:
    """A point ends at `errors` frame errors or `max_bits`, and a curve once below `min_ber`."""

    errors: int
    max_bits: int
    min_ber: float


def make_limits(errors: float, max_bits: float, min_ber: float) -> Limits:
    return Limits(
        whole_number("errors", errors, 1, 10**12),
        whole_number("max_bits", max_bits, 1, 10**15),
        number("min_ber", min_ber, 0, 1),
    )
