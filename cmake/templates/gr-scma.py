#!@interpreter@
# SPDX-License-Identifier: GPL-3.0-or-later
"""Start gr-scma from any prefix, and reach its doctor even when the module does not import."""

import gc
import os
import runpy
import sys
from pathlib import Path


def start_without_module(error: Exception) -> int:
    if sys.argv[1:2] == ["doctor"]:
        for folder in sys.path:
            doctor = Path(folder, "gnuradio/scma/cli/doctor.py")
            if doctor.is_file():
                return runpy.run_path(str(doctor))["main"](sys.argv[2:])
        advice = "its files are gone, so install it again"
    else:
        advice = "`gr-scma doctor` finds the cause"
    # pybind11 wraps the real error in "initialization failed".
    reason = " ".join(str(error.__cause__ or error).split())
    print(f"gr-scma: error: the module does not import ({reason}); {advice}", file=sys.stderr)
    return 2


def start() -> int:
    packages = (Path(__file__).resolve().parent / "@packages@").resolve()
    if packages not in (Path(folder).resolve() for folder in sys.path):
        sys.path.insert(0, str(packages))
    if sys.argv[1:2] in (["rx"], ["tx"]):
        # They multiply no matrices, and each of its threads would spin for a tenth of a second.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()  # the modules last, so no collection need look at them
    try:
        from gnuradio.scma.cli.main import main
    except ImportError as error:
        return start_without_module(error)
    finally:
        gc.freeze()
        gc.enable()
    return main()


if __name__ == "__main__":
    sys.exit(start())
