# SPDX-License-Identifier: GPL-3.0-or-later
"""pip installs. They compile, with ccache's help, and fetch scikit-build-core."""

import os
import shutil
import subprocess
import zipfile

import pytest
from installing import PYTHON, RECORD, cmake_setting, copy_checkout

pytestmark = pytest.mark.slow

# The same relative paths as in the checkout's own build, so that ccache has the objects.
BUILD_DIR = "--config-settings=build-dir=build"
WHICH_NUMPY = "import numpy; print(numpy.__file__)"


@pytest.fixture
def venv(user, tmp_path):
    (tmp_path / "tmp").mkdir()
    user.env |= {
        "TMPDIR": str(tmp_path / "tmp"),
        "CMAKE_BUILD_PARALLEL_LEVEL": os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2"),
    }
    if shutil.which("ccache"):
        cache = subprocess.check_output(["ccache", "--get-config", "cache_dir"], text=True)
        user.env |= {
            "CXX": cmake_setting("CMAKE_CXX_COMPILER"),
            "CMAKE_CXX_COMPILER_LAUNCHER": "ccache",
            "CCACHE_DIR": cache.strip(),
            "CCACHE_BASEDIR": str(tmp_path),
            "CCACHE_NOHASHDIR": "1",
        }
    user.run(PYTHON, "-m", "venv", "--system-site-packages", "venv")
    return user.home / "venv"


def check_pip_install(user, venv):
    command = venv / "bin/gr-scma"
    assert user.run(venv / "bin/python", "-c", WHICH_NUMPY) == user.run(PYTHON, "-c", WHICH_NUMPY)

    before = user.attempt(command, "doctor")
    assert before.returncode == 1
    assert "FAIL  GRC's Python" in before.stdout
    assert "FAIL  GRC blocks" in before.stdout
    assert f"ok    pybind11      {RECORD['pybind11']}," in user.run(command, "doctor", "--register")
    user.check_install(command, next(venv.rglob("examples/scma")))

    user.run(command, "doctor", "--unregister")
    user.run(venv / "bin/pip", "uninstall", "--yes", "gr-scma")
    assert list(venv.rglob("*scma*")) == []


def test_a_wheel_built_beside_another_pybind11(user, venv, tmp_path):
    source = copy_checkout(tmp_path / "source")
    pip = venv / "bin/pip"
    other = tmp_path / "other"
    user.run(pip, "install", "--target", other, "pybind11==2.13.6")
    other_first = other / "pybind11"
    user.run(pip, "wheel", BUILD_DIR, source, CMAKE_PREFIX_PATH=other_first)
    considered = (source / "build/CMakeCache.txt").read_text()
    assert f"pybind11_DIR:PATH={other}" not in considered
    shutil.rmtree(source)

    (wheel,) = user.home.glob("*.whl")
    assert "gnuradio/__init__.py" not in zipfile.ZipFile(wheel).namelist()
    # Even the most eager upgrade must leave NumPy alone.
    user.run(pip, "install", "--upgrade", "--upgrade-strategy=eager", "--force-reinstall", wheel)
    check_pip_install(user, venv)


def test_a_git_url(user, venv, tmp_path):
    source = copy_checkout(tmp_path / "source")
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "--message=Copy"]):
        user.run(*git, *step)
    user.run(venv / "bin/pip", "install", BUILD_DIR, f"git+{source.as_uri()}")
    check_pip_install(user, venv)
