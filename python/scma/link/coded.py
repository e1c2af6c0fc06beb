# SPDX-License-Identifier: GPL-3.0-or-later
"""Coded SCMA, whatever the code."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import scma_python
from .._checks import checked_iterations, kernel_integer, require_codebook, user_set
from ..scma_python import codebook

Bits = NDArray[np.uint8]


class Decoded(NamedTuple):
    bits: Bits
    passed: NDArray[np.bool_]
    rounds: NDArray[np.float32]


class CodedLink:
    """Both ends of a link on which each user sends one block a frame.

    A link keeps nothing from one frame to the next, and threads may share it.
    """

    _takes_crc = True

    def __init__(
        self,
        cb: codebook,
        code: str,
        n: int,
        k: int | Sequence[int],
        crc: int,
        receiver: str,
        algorithm: str,
    ) -> None:
        require_codebook(cb)
        if not isinstance(receiver, str):
            raise TypeError(f"receiver is {receiver!r}; it must be 'best' or another one's name")
        n = kernel_integer("n", n, "a length that the code has")
        listed = k if isinstance(k, Sequence | np.ndarray) and not isinstance(k, str) else [k]
        each = [kernel_integer("k", one, "from 1 to n - crc") for one in listed]
        crc = kernel_integer("crc", crc, "a number of check bits")
        self._settings = (cb, code, n, each, crc, receiver, str(algorithm))
        self._kernel = scma_python._coded_link(*self._settings)
        # A kernel decodes for one caller at a time, so each takes one from here.
        self._idle = [self._kernel]

    @property
    def cb(self) -> codebook:
        return self._settings[0]

    @property
    def code(self) -> str:
        return self._settings[1]

    @property
    def n(self) -> int:
        return self._settings[2]

    @property
    def k(self) -> Any:
        """Payload bits a block: a number, or a tuple where the users differ."""
        each = self._settings[3]
        return each[0] if len(set(each)) == 1 else tuple(each)

    @property
    def crc(self) -> int:
        return self._settings[4]

    @property
    def receiver(self) -> str:
        return self._settings[5]

    @property
    def algorithm(self) -> str:
        return self._settings[6]

    @property
    def codewords(self) -> int:
        """Codewords a frame: n / log2 M, rounded up."""
        return int(self._kernel.codewords)

    @property
    def rate(self) -> float:
        """Payload bits over bits sent, as `noise_variance` takes it. The CRC is overhead."""
        return float(self._kernel.rate)

    def __repr__(self) -> str:
        more = ", algorithm='ep'" if self.algorithm == "ep" else ""
        checks = f", crc={self.crc}" if self._takes_crc else ""
        return (
            f"{self.code}_link({self.cb!r}, n={self.n}, k={self.k}{checks}, "
            f"receiver={self.receiver!r}{more})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_kernel", "_idle")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        CodedLink.__init__(self, *self._settings)

    def encode(self, bits: ArrayLike, *, absent: Iterable[int] = ()) -> NDArray[np.complex64]:
        """Turn bits (frames, J, k) into samples (frames, codewords, K).

        Where the users differ in k, the rows are padded to the largest.
        absent: users who send nothing.
        """
        return self._kernel.encode(_as_bits(bits), user_set("absent", absent, self.cb.users))

    def symbols(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turn bits (frames, J, k) into labels (frames, codewords, J), to fade users apart."""
        return self._kernel.symbols(_as_bits(bits))

    def decode(
        self,
        y: ArrayLike,
        noise_var: ArrayLike,
        h: ArrayLike | None = None,
        iterations: int = 10,
        *,
        absent: Iterable[int] = (),
        threads: int = 1,
        return_passed: bool = False,
        users: Iterable[int] | None = None,
    ) -> Any:
        """Turn samples (frames, codewords, K) into bits (frames, J, k).

        A block that fails gives the receiver's best guess. A sample that is not finite is erased.

        y: with A antennas, (frames, codewords, A, K).
        noise_var: of the complex noise on one resource; a number, (frames,),
            (frames, codewords) or the shape of y.
        h: None; downlink gains of the shape of y, or of one codeword's if they never change; or
            uplink gains, with an axis J before the last.
        iterations: the most rounds of message passing.
        absent: users known to send nothing. They, and users who are silent or erased throughout
            a frame, get zero bits and do not pass.
        threads: the result is the same for any number.
        return_passed: also return, as (frames, J), whose checks hold. With the polar code and no
            CRC, all who are heard pass.
        users: stop once these are decoded, whatever becomes of the others. Default: all.
        """
        bits, passed, _ = self._decode(y, noise_var, h, iterations, absent, threads, users)
        return (bits, passed) if return_passed else bits

    def _decode(
        self,
        y: ArrayLike,
        noise_var: ArrayLike,
        h: ArrayLike | None,
        iterations: int,
        absent: Iterable[int] = (),
        threads: int = 1,
        users: Iterable[int] | None = None,
    ) -> Decoded:
        iterations = checked_iterations(iterations)
        if not 1 <= kernel_integer("threads", threads, "from 1 to 256") <= 256:
            raise ValueError(f"threads is {threads}; it must be from 1 to 256")
        count = self.cb.users
        absent_set = user_set("absent", absent, count)
        wanted = user_set("users", range(count) if users is None else users, count)
        arrays = self._by_codeword(y, noise_var, h)
        frames = len(arrays[0])

        def decode_frames(chosen: slice) -> Any:
            try:
                kernel = self._idle.pop()
            except IndexError:
                kernel = scma_python._coded_link(*self._settings)
            try:
                ys, noise, hs = (_codewords_of(array, chosen) for array in arrays)
                return kernel.decode(ys, noise, hs, iterations, absent_set, wanted)
            finally:
                self._idle.append(kernel)

        shares = min(threads, frames)
        if shares <= 1:
            return Decoded(*decode_frames(slice(None)))
        cuts = [frames * i // shares for i in range(shares + 1)]
        with ThreadPoolExecutor(shares) as pool:
            results = list(pool.map(decode_frames, map(slice, cuts, cuts[1:])))
        return Decoded(*(np.concatenate(parts) for parts in zip(*results, strict=True)))

    def _by_codeword(self, y: ArrayLike, noise_var: ArrayLike, h: ArrayLike | None) -> list[Any]:
        """Each as None, a number, or an array that starts (frames, codewords)."""
        samples, variances = np.asarray(y), np.asarray(noise_var)
        shape, resources = samples.shape, self.cb.resources
        if len(shape) not in (3, 4) or (shape[1], shape[-1]) != (self.codewords, resources):
            raise ValueError(
                f"y has shape {shape}; it must be (frames, {self.codewords}, {resources}), or "
                f"(frames, {self.codewords}, antennas, {resources})"
            )
        if variances.shape not in ((), shape[:1], shape[:2], shape):
            raise ValueError(
                f"noise_var has shape {variances.shape}; "
                f"it must be a number, {shape[:1]}, {shape[:2]} or {shape}"
            )
        if variances.ndim == 1:
            variances = np.broadcast_to(variances[:, None], shape[:2])
        if h is None:
            return [samples, variances, None]
        gains, uplink = np.asarray(h), (*shape[:-1], self.cb.users, resources)
        if gains.shape not in (shape[2:], shape, uplink):
            raise ValueError(
                f"h has shape {gains.shape}; it must be {shape[2:]} or {shape} for the "
                f"downlink, or {uplink} for the uplink"
            )
        return [samples, variances, np.broadcast_to(gains, shape) if gains.ndim < 3 else gains]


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
