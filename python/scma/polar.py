# SPDX-License-Identifier: GPL-3.0-or-later
"""Polar-coded SCMA on NumPy arrays."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import scma_python
from ._arrays import require_codebook
from .scma_python import codebook

Bits = NDArray[np.uint8]
Verdicts = NDArray[np.bool_]


class polar_link:
    """Both ends of a link on which each user sends one polar block a frame.

    n: coded bits a block; a power of two from 64 to 2048.
    k: payload bits a block, from 1 to n - crc.
    crc: check bits, sent on top of the k; 0, 8, 11, 16 or 24.
    receiver: "best"; "jidd", as published by Pan et al. (2018); or "separate", which detects
        and then decodes. The transmitter is the same for all three.

    A link keeps nothing from one frame to the next, and threads may share it.
    """

    def __init__(
        self, cb: codebook, n: int = 256, k: int = 128, crc: int = 16, receiver: str = "best"
    ) -> None:
        require_codebook(cb)
        if not isinstance(receiver, str):
            raise TypeError(f"receiver is {receiver!r}; it must be 'best', 'jidd' or 'separate'")
        n = _whole("n", n, "a power of two from 64 to 2048")
        k = _whole("k", k, "from 1 to n - crc")
        crc = _whole("crc", crc, "0 (none), 8, 11, 16 or 24")
        self._settings = (cb, n, k, crc, receiver)
        self._kernel = scma_python._polar_link(*self._settings)
        # A kernel decodes for one caller at a time, so each takes one from here.
        self._idle = [self._kernel]

    @property
    def cb(self) -> codebook:
        return self._settings[0]

    @property
    def n(self) -> int:
        return self._settings[1]

    @property
    def k(self) -> int:
        return self._settings[2]

    @property
    def crc(self) -> int:
        return self._settings[3]

    @property
    def receiver(self) -> str:
        return self._settings[4]

    @property
    def codewords(self) -> int:
        """Codewords a frame: n / log2 M, rounded up."""
        return int(self._kernel.codewords)

    @property
    def rate(self) -> float:
        """Payload bits over bits sent, as `noise_variance` takes it. The CRC is overhead."""
        return float(self._kernel.rate)

    def __repr__(self) -> str:
        return "polar_link({!r}, n={}, k={}, crc={}, receiver={!r})".format(*self._settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return polar_link, self._settings

    def encode(self, bits: ArrayLike, *, absent: Iterable[int] = ()) -> NDArray[np.complex64]:
        """Turn bits (frames, J, k) into samples (frames, codewords, K).

        absent: users who send nothing.
        """
        return self._kernel.encode(_as_bits(bits), self._user_set(absent))

    def symbols(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turn bits (frames, J, k) into labels (frames, codewords, J), to fade users apart."""
        return self._kernel.symbols(_as_bits(bits))

    @overload
    def decode(
        self,
        y: ArrayLike,
        noise_var: ArrayLike,
        h: ArrayLike | None = ...,
        iterations: int = ...,
        *,
        absent: Iterable[int] = ...,
        threads: int = ...,
        return_passed: Literal[False] = ...,
    ) -> Bits: ...

    @overload
    def decode(
        self,
        y: ArrayLike,
        noise_var: ArrayLike,
        h: ArrayLike | None = ...,
        iterations: int = ...,
        *,
        absent: Iterable[int] = ...,
        threads: int = ...,
        return_passed: Literal[True],
    ) -> tuple[Bits, Verdicts]: ...

    def decode(
        self,
        y: ArrayLike,
        noise_var: ArrayLike,
        h: ArrayLike | None = None,
        iterations: int = 5,
        *,
        absent: Iterable[int] = (),
        threads: int = 1,
        return_passed: bool = False,
    ) -> Bits | tuple[Bits, Verdicts]:
        """Turn samples (frames, codewords, K) into bits (frames, J, k).

        A block that fails gives the receiver's best guess. A sample that is not finite is erased.

        noise_var: of the complex noise on one resource; a number, (frames,),
            (frames, codewords) or (frames, codewords, K).
        h: None, downlink gains (frames, codewords, K) or (K,), or uplink gains
            (frames, codewords, J, K).
        iterations: the most rounds of message passing.
        absent: users known to send nothing. They, and users who are silent or erased throughout
            a frame, get zero bits and do not pass.
        threads: the result is the same for any number.
        return_passed: also return, as (frames, J), whose CRC holds. Without a CRC, all who
            are heard pass.
        """
        iterations = _whole("iterations", iterations, "from 1 to 1000")
        if not 1 <= _whole("threads", threads, "from 1 to 256") <= 256:
            raise ValueError(f"threads is {threads}; it must be from 1 to 256")
        absent_set = self._user_set(absent)
        samples, variances, gains = self._checked_shapes(y, noise_var, h)

        def decode_frames(frames: slice) -> tuple[Bits, Verdicts]:
            try:
                kernel = self._idle.pop()
            except IndexError:
                kernel = scma_python._polar_link(*self._settings)
            try:
                ys, noise, hs = (_codewords_of(a, frames) for a in (samples, variances, gains))
                return kernel.decode(ys, noise, hs, iterations, absent_set)
            finally:
                self._idle.append(kernel)

        shares = min(threads, len(samples))
        if shares <= 1:
            bits, passed = decode_frames(slice(None))
        else:
            cuts = [len(samples) * i // shares for i in range(shares + 1)]
            with ThreadPoolExecutor(shares) as pool:
                results = list(pool.map(decode_frames, map(slice, cuts, cuts[1:])))
            bits, passed = (np.concatenate(parts) for parts in zip(*results, strict=True))
        return (bits, passed) if return_passed else bits

    def _checked_shapes(
        self, y: ArrayLike, noise_var: ArrayLike, h: ArrayLike | None
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None]:
        samples, variances = np.asarray(y), np.asarray(noise_var)
        users, resources = self.cb.users, self.cb.resources
        if samples.shape[1:] != (self.codewords, resources):
            raise ValueError(
                f"y has shape {samples.shape}; it must be (frames, {self.codewords}, {resources})"
            )
        shape = samples.shape
        if variances.shape != shape[: variances.ndim]:
            raise ValueError(
                f"noise_var has shape {variances.shape}; "
                f"it must be a number, {shape[:1]}, {shape[:2]} or {shape}"
            )
        if variances.ndim == 1:
            variances = np.broadcast_to(variances[:, None], shape[:2])
        if h is None:
            return samples, variances, None
        gains, uplink = np.asarray(h), (*shape[:2], users, resources)
        if gains.shape not in ((resources,), shape, uplink):
            raise ValueError(
                f"h has shape {gains.shape}; it must be ({resources},) or {shape} for the "
                f"downlink, or {uplink} for the uplink"
            )
        return samples, variances, gains

    def _user_set(self, absent: Iterable[int]) -> int:
        allowed = f"it must be a list of users from 0 to {self.cb.users - 1}"
        if not isinstance(absent, Iterable):
            raise TypeError(f"absent is {absent!r}; {allowed}")
        members = 0
        for user in absent:
            if not _is_whole(user) or not 0 <= user < self.cb.users:
                raise ValueError(f"absent holds {user!r}; {allowed}")
            members |= 1 << int(user)
        return members


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _whole(name: str, value: int, allowed: str) -> int:
    """The kernel checks the range of whatever fits a C++ int."""
    if not _is_whole(value):
        raise TypeError(f"{name} is {value!r}; it must be an integer, {allowed}")
    if abs(value) >= 2**31:
        raise ValueError(f"{name} is {value}; it must be {allowed}")
    return int(value)


def _as_bits(bits: ArrayLike) -> Bits:
    values = np.asarray(bits)
    if values.size:
        if values.dtype.kind not in "iub":
            raise ValueError(f"bits holds {values.dtype}; it must hold the integers 0 and 1")
        for extreme in (values.min(), values.max()):
            if extreme not in (0, 1):
                raise ValueError(f"bits holds {extreme}; each must be 0 or 1")
    return np.asarray(values, np.uint8, order="C")


def _codewords_of(array: NDArray[Any] | None, frames: slice) -> Any:
    """Those frames with their codewords in one run; what all frames share stays as it is."""
    if array is None or array.ndim < 2:
        return array
    return array[frames].reshape(-1, *array.shape[2:])
