# SPDX-License-Identifier: GPL-3.0-or-later
"""Each frame's channel estimate, in a CSV. docs/formats.md defines it."""

from typing import IO, Any

import pmt

from .message_sink import MessageSink

VERSION = 1


class ChannelLog(MessageSink):
    def __init__(self, stream: IO[str]) -> None:
        super().__init__("channel")
        self._stream = stream
        stream.write("version,frame,offset,antenna,subcarrier,gain_i,gain_q,noise_var\n")

    def accept(self, message: Any) -> None:
        facts, gains = pmt.to_python(pmt.car(message)), pmt.to_python(pmt.cdr(message))
        start = (
            f"{VERSION},{facts['frame']},{self.first_sample + facts['offset']},{facts['antenna']}"
        )
        half = len(gains) // 2
        subcarriers = [*range(-half, 0), *range(1, half + 1)]
        self._stream.writelines(
            f"{start},{subcarrier},{gain.real:.6g},{gain.imag:.6g},{noise:.5g}\n"
            for subcarrier, gain, noise in zip(
                subcarriers, gains.tolist(), facts["noise_var"].tolist(), strict=True
            )
        )
