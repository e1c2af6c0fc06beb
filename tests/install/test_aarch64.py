# SPDX-License-Identifier: GPL-3.0-or-later
"""The vector code, cross-compiled for 64-bit ARM. The detector's tests run under qemu-user."""

from pathlib import Path

import pytest
from installing import compile_commands, needs

COMPILER = "aarch64-linux-gnu-g++"
pytestmark = [pytest.mark.slow, needs(COMPILER, "qemu-aarch64", "apt-get")]


def unpack_arm_libraries(user):
    """Highway and Boost.Test for ARM, fetched with lists of our own: the system stays as it is."""
    (user.home / "lists/partial").mkdir(parents=True)
    options = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State::Lists": user.home / "lists",
        "Dir::State::status": "/dev/null",
        "Dir::Cache": user.home,
    }
    apt = ["apt-get", *(f"-o{name}={value}" for name, value in options.items())]
    user.attempt(*apt, "update")  # a source with nothing for ARM may fail it
    boost = user.run("dpkg-query", "-Wf", "${Package} ${Version}\n", "libboost-test[0-9]*.0")
    (boost_test,) = [line.split()[0] for line in boost.splitlines() if line.split()[1:]]
    user.run(*apt, "download", "libhwy1", boost_test)
    for package in user.home.glob("*_arm64.deb"):
        user.run("dpkg-deb", "--extract", package, "arm")
    return user.home / "arm/usr/lib/aarch64-linux-gnu"


def test_the_detector_passes_its_checks_on_neon(user):
    libraries = unpack_arm_libraries(user)
    sources = ["lib/kernel/*.cc", "lib/kernel/detector/*.cc", "tests/cpp/test_detector.cc"]
    for source, flags in compile_commands(*sources):
        user.run(COMPILER, *flags, "-c", source)
    linked = [*libraries.glob("libhwy.so.?"), *libraries.glob("libboost_unit_test*")]
    user.run(COMPILER, *user.home.glob("*.o"), *linked, f"-Wl,-rpath,{libraries}", "-o", "checks")

    # The core of a Raspberry Pi 3, a Zynq UltraScale+ and a USRP X410.
    qemu = ["qemu-aarch64", "-cpu", "cortex-a53", "-L", "/usr/aarch64-linux-gnu"]
    output = user.run(*qemu, "checks", "--log_level=all", "--no_color_output")
    assert "NEON" in output


def test_all_other_vector_code_compiles(user):
    patterns = [f"lib/kernel/{part}/**/*.cc" for part in ("channel", "code", "ofdm", "optimize")]
    vectorised = [
        (source, flags)
        for source, flags in compile_commands(*patterns)
        if "hwy/foreach_target" in Path(source).read_text()
    ]
    assert vectorised
    for source, flags in vectorised:
        user.run(COMPILER, *flags, "-c", source)
