# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated and when a measurement ends, checked before any work starts."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

from ..design._checks import whole_number

FADING_OF = {
    "awgn": "none",
    "rayleigh": "downlink",
    "rayleigh-uplink": "uplink",
    "rician": "downlink",
}
ALGORITHMS = ("fast", "exact", "max-log", "ml")
CODES = ("none", "polar")
RECEIVERS = ("best", "jidd", "separate")


def number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        raise ValueError(f"{name} is {value!r}; it must be a number from {low:g} to {high:g}")
    return float(value)


def one_of(name: str, value: Any, allowed: tuple[str, ...]) -> str:
    if value not in allowed:
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(allowed)}")
    return str(value)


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
    k: int | None
    crc: int | None
    receiver: str | None
    seed: int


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
) -> Scenario:
    """Fill in the defaults, and refuse an option that would be ignored."""
    k = None
    if one_of("channel", channel, tuple(FADING_OF)) == "rician":
        k_factor = number("k_factor", 4 if k_factor is None else k_factor, 0, 1e9)
    else:
        _refuse_unused("channel 'rician'", k_factor=k_factor)
    if one_of("code", code, CODES) == "polar":
        _refuse_unused("code 'none'; for polar, choose a receiver", algorithm=algorithm)
        n = whole_number("n", 256 if n is None else n, 64, 2048)
        k = _payload_bits(n, "1/2" if rate is None else rate)
        crc = None if crc is None else whole_number("crc", crc, 0, 24)
        receiver = one_of("receiver", "best" if receiver is None else receiver, RECEIVERS)
    else:
        _refuse_unused("code 'polar'", n=n, rate=rate, crc=crc, receiver=receiver)
        algorithm = one_of("algorithm", "fast" if algorithm is None else algorithm, ALGORITHMS)
    iterations = whole_number("iterations", iterations, 1, 1000)
    rounds = None if algorithm == "ml" else iterations
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    return Scenario(channel, k_factor, code, algorithm, rounds, n, k, crc, receiver, seed)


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
