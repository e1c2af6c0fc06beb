# SPDX-License-Identifier: GPL-3.0-or-later
"""What CMake decides and refuses before anything is compiled."""

import re

from installing import RECORD, ROOT


def test_a_pybind11_that_is_not_gnuradios_is_refused(user):
    info = user.home / "gnuradio-config-info"
    info.write_text("#!/bin/sh\necho 2.4.1\n")
    info.chmod(0o755)
    configure = ["cmake", "-S", ROOT, "-B", "build", f"-DGNURADIO_CONFIG_INFO={info}"]
    # Failed attempts must not cost the default prefix.
    assert user.attempt(*configure, "-DCMAKE_DISABLE_FIND_PACKAGE_spdlog=ON").returncode != 0
    done = user.attempt(*configure, "-DCMAKE_DISABLE_FIND_PACKAGE_spdlog=OFF")
    assert done.returncode != 0
    message = " ".join(done.stderr.split())
    assert re.search(rf"pybind11 2.4.1; found here: .*{RECORD['pybind11']}", message)

    user.run(*configure, "-DSCMA_CHECK_PYBIND11=OFF")
    prefix = user.run("gnuradio-config-info", "--prefix").strip().rstrip("/")
    assert f"CMAKE_INSTALL_PREFIX:PATH={prefix}\n" in user.run("cat", "build/CMakeCache.txt")

    done = user.attempt(*configure, "-DSCMA_SANITIZE=memory")
    assert "SCMA_SANITIZE is 'memory'" in done.stderr
