# SPDX-License-Identifier: GPL-3.0-or-later
"""What an interpreter sees of GNU Radio and this module. The doctor runs it as a program.

Each step prints a line of JSON as it ends, so that a crash loses only the steps after it.
"""

import json
import sys
from importlib import import_module
from importlib.util import find_spec


def gnuradio() -> dict[str, str]:
    numpy = import_module("numpy")
    gr = import_module("gnuradio.gr")
    return {"version": gr.version(), "binary": gr.gr_python.__file__, "numpy": numpy.__version__}


def block_paths() -> list[str]:
    gr = import_module("gnuradio.gr")
    config = import_module("gnuradio.grc.core.Config").Config(gr.version(), prefs=gr.prefs())
    return list(config.block_paths)


def location() -> str | None:
    spec = find_spec("gnuradio.scma")
    return spec.origin if spec else None


def module() -> str:
    # Load the doctor's own copy, even if this interpreter would not find it.
    import_module("gnuradio").__path__.insert(0, sys.argv[1])
    return str(import_module("gnuradio.scma").simd_target())


def main() -> None:
    sys.path[:] = [folder for folder in sys.path if folder]  # not the current folder
    for step in (gnuradio, block_paths, location, module):
        try:
            fact: dict[str, object] = {step.__name__: step()}
        except Exception as error:
            fact = {f"{step.__name__}_error": " ".join(str(error.__cause__ or error).split())}
        print(f"\nprobe: {json.dumps(fact)}", flush=True)


if __name__ == "__main__":
    main()
