# SPDX-License-Identifier: GPL-3.0-or-later
"""What the samples look like, for when no packet comes of them."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import gr

from .sample_types import MOST_WILD_SHARE, count_wild

SEGMENT = 1024
_SEGMENTS_KEPT = 64
_WILD_STRIDE = 17  # odd, to meet both I and Q
# A median over so many bins takes out tones, and keeps a link of 1/70 of the sample rate.
_SMOOTHING_BINS = 15
_WIDEST_NOTCH_BINS = 32
# What is wider is taken for noise, as a radio's own filter shapes it.
_WIDEST_BAND = 0.85
_LEAST_CLIPPED_SHARE = 0.01
_TONE_OVER_NOISE = 30


@dataclass(frozen=True)
class Band:
    """In cycles a sample."""

    centre: float
    width: float


@dataclass(frozen=True)
class Seen:
    samples: int
    is_wild: bool = False  # as integers are when they are read as floats
    level_db: float | None = None  # of the strongest segments; None if they are silent
    clipped_share: float = 0
    band: Band | None = None
    tone: float | None = None  # the strongest, in cycles a sample


class Survey(gr.sync_block):
    """Keeps the strongest segments, so that one short burst in a long capture still shows.

    It also counts overflows. Both drivers tag `rx_rate` after one, but gr-soapy tags `rx_time`,
    which `downlink_rx` counts, only if the radio has a clock.
    """

    def __init__(self, is_radio: bool) -> None:
        super().__init__("survey", [np.complex64], None)
        self.overflows = 0
        self.is_needed: Callable[[], bool] = lambda: True
        self._overflow_key = pmt.intern("rx_rate") if is_radio else None
        self._adding = threading.Lock()
        self._samples = self._wild = self._nonzero = 0
        self._rest = np.zeros(0, np.complex64)
        self._segments = np.zeros((_SEGMENTS_KEPT, SEGMENT), np.complex64)
        self._energies = np.zeros(_SEGMENTS_KEPT)

    def work(self, inputs: list, _: list) -> int:
        count = len(inputs[0])
        if self._overflow_key is not None:
            tags = self.get_tags_in_window(0, 0, count, self._overflow_key)
            self.overflows += sum(tag.offset > 0 for tag in tags)
        self.add(inputs[0])
        return count

    def add(self, samples: np.ndarray) -> None:
        if self.is_needed():
            with self._adding:
                self._add(samples)

    def _add(self, samples: np.ndarray) -> None:
        self._samples += len(samples)
        values = samples.view(np.float32)[::_WILD_STRIDE]
        self._wild += count_wild(values)
        self._nonzero += int(np.count_nonzero(values.view(np.uint32)))
        joined = np.concatenate([self._rest, samples])
        whole = len(joined) - len(joined) % SEGMENT
        segments, self._rest = joined[:whole].reshape(-1, SEGMENT), joined[whole:]
        with np.errstate(all="ignore"):
            energies = np.einsum("ij,ij->i", *[segments.view(np.float32)] * 2)
        for index in np.flatnonzero(np.isfinite(energies) & (energies > self._energies.min())):
            weakest = self._energies.argmin()
            if energies[index] > self._energies[weakest]:
                self._energies[weakest], self._segments[weakest] = energies[index], segments[index]

    def seen(self) -> Seen:
        is_wild = self._wild > MOST_WILD_SHARE * self._nonzero
        if is_wild or not self._energies.any():
            return Seen(self._samples, is_wild)
        strongest = self._segments[self._energies >= self._energies.max() / 2].astype(complex)
        level_db = 10 * np.log10(np.mean(np.abs(strongest) ** 2))
        varying = strongest - strongest.mean(axis=1, keepdims=True)
        spectrum = np.mean(np.abs(np.fft.fft(varying * np.blackman(SEGMENT))) ** 2, axis=0)
        around = np.arange(_SMOOTHING_BINS) - _SMOOTHING_BINS // 2
        smooth = np.median([np.roll(spectrum, shift) for shift in around], axis=0)
        peak = spectrum.argmax()
        has_tone = spectrum[peak] > _TONE_OVER_NOISE * smooth[peak]
        return Seen(
            self._samples,
            False,
            float(level_db),
            _clipped_share(strongest.view(float).ravel()),
            _strongest_band(smooth, len(strongest)),
            float(np.fft.fftfreq(SEGMENT, 1)[peak]) if has_tone else None,
        )


def _clipped_share(values: np.ndarray) -> float:
    """Of values on a rail, wherever that lies: a 12-bit radio may fill 16 bits from either end."""
    low, high = values.min(), values.max()
    share = float(np.mean((values == low) | (values == high)))
    # Weak noise has few levels, and is often on the outermost.
    has_rails = min(-low, high) > 0.97 or len(np.unique(values)) > 64
    return share if has_rails and share > _LEAST_CLIPPED_SHARE else 0


def _strongest_band(spectrum: np.ndarray, averaged: int) -> Band | None:
    """A band may wrap around the edge, so the search starts from the quietest bin."""
    start = int(spectrum.argmin())
    spectrum = np.roll(spectrum, -start)
    above_noise = np.quantile(spectrum, 0.05) * (1.3 + 5 / np.sqrt(averaged))
    bins = np.flatnonzero(spectrum > max(above_noise, spectrum.max() / 10))
    if not bins.size:
        return None
    runs = np.split(bins, np.flatnonzero(np.diff(bins) > _WIDEST_NOTCH_BINS) + 1)
    first, last = max(runs, key=lambda run: spectrum[run].sum())[[0, -1]]
    width = (last + 1 - first) / SEGMENT
    if not _SMOOTHING_BINS / SEGMENT <= width <= _WIDEST_BAND:
        return None
    return Band(float(((start + (first + last) / 2) / SEGMENT + 0.5) % 1 - 0.5), float(width))
