# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that redesigns the codebook of a running flowgraph."""

import threading
from collections.abc import Iterable, Mapping
from typing import Any

import pmt
from gnuradio import gr

from .. import scma_python
from .._checks import require_codebook
from ..catalogue import display_name
from ..design.udcg import udcg

_SETTINGS = ("r", "step", "epsilon", "a")


def _settings_of(cb: scma_python.codebook) -> dict[str, Any]:
    origin = cb.origin
    if origin.get("method") != "udcg":
        return {}
    settings = {**origin, "step": origin.get("criterion") or origin.get("step")}
    return {name: settings[name] for name in _SETTINGS if settings.get(name) is not None}


def _changes_in(message: Any) -> dict[str, Any]:
    if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
        return {pmt.symbol_to_string(pmt.car(message)): pmt.to_python(pmt.cdr(message))}
    changes = pmt.to_python(message) if pmt.is_pair(message) else None
    if not isinstance(changes, dict):
        raise ValueError(
            f"it is {pmt.write_string(message)[:40]}; it must be a pair or a dictionary of "
            f"{', '.join(_SETTINGS)}, or a codebook message"
        )
    return changes


class codebook_designer(gr.basic_block):
    """Design a new UDCG codebook on a setter or a message, and change all users over to it.

    Every mapper and detector on the output port "codebook" changes at the same codeword.
    The input port "design" takes a pair or dictionary of settings, or a codebook message.

    cb: gives the size and the factor graph, and is used until a setting is given.
    r, step, epsilon, a: as in `udcg`. None keeps the value that `cb` was designed with.
    """

    def __init__(
        self,
        cb: scma_python.codebook,
        *,
        r: int | None = None,
        step: str | float | None = None,
        epsilon: float | Iterable[float] | None = None,
        a: float | None = None,
    ) -> None:
        gr.basic_block.__init__(self, name="scma_codebook_designer", in_sig=None, out_sig=None)
        require_codebook(cb)
        self.message_port_register_out(pmt.intern("codebook"))
        self.message_port_register_in(pmt.intern("design"))
        self.set_msg_handler(pmt.intern("design"), self._on_message)
        self._announcer = scma_python._codebook_announcer(self.to_basic_block())
        self._lock = threading.Lock()
        self._codebook = cb
        self._settings = _settings_of(cb)
        self.set_design(r=r, step=step, epsilon=epsilon, a=a)
        # Settings say nothing of a codebook that was made another way, so it is lost whole.
        self._discarded = cb if self._codebook is not cb and not _settings_of(cb) else None

    def codebook(self) -> scma_python.codebook:
        """The latest codebook."""
        return self._codebook

    def set_design(self, **settings: Any) -> None:
        """Change any of r, step, epsilon and a in one go. A ValueError leaves all as it was."""
        for name in settings:
            if name not in _SETTINGS:
                raise ValueError(f"the setting is {name!r}; it must be {' or '.join(_SETTINGS)}")
        changes = {name: value for name, value in settings.items() if value is not None}
        if not changes:
            return
        with self._lock:
            old, wanted = self._codebook, self._settings | changes
            self._change_to(udcg(size=old.size, factor_graph=old.factor_graph, **wanted))
            self._settings = wanted

    def try_design(self, settings: Mapping[str, Any]) -> bool:
        """`set_design` for a slider: log a refusal and return False, since Qt would abort."""
        try:
            self.set_design(**settings)
        except (ValueError, TypeError) as error:
            self._warn(f"kept the codebook: {error}")
            return False
        return True

    def set_step(self, step: str | float) -> None:
        self.set_design(step=step)

    def set_epsilon(self, epsilon: float | Iterable[float]) -> None:
        self.set_design(epsilon=epsilon)

    def set_codebook(self, cb: scma_python.codebook) -> None:
        """Change over to any codebook with the same users, resources and size."""
        require_codebook(cb)
        with self._lock:
            self._change_to(cb)
            self._settings = _settings_of(cb)

    def start(self) -> bool:
        if self._discarded is not None:
            name, self._discarded = display_name(self._discarded), None
            self._warn(f"a UDCG design runs in place of {name}, since settings were given")
        with self._lock:
            self._announcer.start()
            try:
                self._announcer.announce(self._codebook)
            except ValueError as error:
                self._warn(f"cannot change a subscriber's codebook: {error}")
        return True

    def _change_to(self, cb: scma_python.codebook) -> None:
        shape, kept = cb.codewords.shape, self._codebook.codewords.shape
        if shape != kept:
            raise ValueError(f"cb has shape {shape}; it must keep the designer's {kept}")
        self._announcer.announce(cb)
        self._codebook = cb

    def _on_message(self, message: Any) -> None:
        try:
            changes = _changes_in(message)
            if "codewords" in changes:
                self.set_codebook(scma_python._codebook_of_message(message))
            else:
                self.set_design(**changes)
        except Exception as error:  # whatever escapes a handler ends the block's thread
            self._warn(f"dropped a message: {error}")

    def _warn(self, text: str) -> None:
        gr.logger(self.alias()).warn(text)
