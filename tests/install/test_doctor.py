# SPDX-License-Identifier: GPL-3.0-or-later
"""Break a real install in each of the usual ways, and read what the doctor says."""

import json
import re
import shutil

import pytest
from gnuradio.scma.cli._register import _with_setting
from installing import PYTHON, RECORD


@pytest.fixture
def package(prefix):
    return next(prefix.glob("lib*/**/gnuradio/scma"))


@pytest.fixture
def blocks(prefix):
    return prefix / "share/gnuradio/grc/blocks"


@pytest.fixture
def doctor(user, prefix, package, blocks):
    """Runs the doctor, with both paths set, and returns {topic: text and cure} of each failure."""

    def failures(*interpreter, **env):
        paths = {"PYTHONPATH": package.parents[1], "GRC_BLOCKS_PATH": blocks}
        done = user.attempt(*interpreter, prefix / "bin/gr-scma", "doctor", **paths | env)
        assert "Traceback" not in done.stderr
        found = re.findall(r"(?m)^FAIL  (.{13}) (.*\n +cure .*)", done.stdout)
        assert done.returncode == bool(found), done.stdout + done.stderr
        return {topic.strip(): text for topic, text in found}

    return failures


def edit_record(package, **changes):
    record = package / "_build.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | changes))


def test_unset_paths_are_named_and_the_cures_work(doctor, package, blocks):
    found = doctor(PYTHONPATH="", GRC_BLOCKS_PATH="")
    assert list(found) == ["Python path", "GRC blocks"]
    assert f"export PYTHONPATH='{package.parents[1]}'" in found["Python path"]
    assert f"export GRC_BLOCKS_PATH='{blocks}'" in found["GRC blocks"]
    assert doctor() == {}


def test_an_interpreter_without_gnuradio(user, doctor, prefix):
    user.run(PYTHON, "-m", "venv", "--without-pip", "closed")
    python = user.home / "closed/bin/python"
    found = doctor(python)
    assert list(found) == ["interpreter"]
    assert "cannot import GNU Radio" in found["interpreter"]
    assert f"{PYTHON} -m venv --system-site-packages" in found["interpreter"]

    other_command = user.attempt(python, prefix / "bin/gr-scma", "loopback")
    assert other_command.returncode == 2
    (line,) = other_command.stderr.splitlines()
    assert "No module named 'gnuradio.gr'" in line
    assert "gr-scma doctor" in line


def test_a_build_for_another_python_or_gnuradio(doctor, package):
    edit_record(package, gnuradio="3.10.1.1")
    assert "built for 3.10.1.1" in doctor()["GNU Radio"]
    edit_record(package, python_version="3.9")
    assert "built for 3.9" in doctor()["interpreter"]


def test_a_pybind11_mismatch(doctor, package):
    (binary,) = package.glob("scma_python.*so")
    other_abi = re.sub(rb"(__pybind11_internals_v)\d", rb"\g<1>0", binary.read_bytes())
    binary.write_bytes(other_abi)
    found = doctor()
    assert "gnuradio-config-info --pybind" in found["pybind11"]
    assert "unknown base type" in found["library"]


def test_a_library_that_is_elsewhere(doctor, prefix, tmp_path):
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    for library in list(prefix.rglob("libgnuradio-scma.so*")):
        library.rename(elsewhere / library.name)
    found = doctor()
    assert list(found) == ["library"]
    assert re.search(r"libgnuradio-scma.so.\d+ to LD_LIBRARY_PATH", found["library"])
    assert doctor(LD_LIBRARY_PATH=elsewhere) == {}


def test_a_library_from_another_build(user, doctor):
    stale = f"libgnuradio-scma.so.{RECORD['version'].split('.')[0]}"
    user.run("c++", "-shared", "-x", "c++", "/dev/null", "-o", stale)
    assert "library from another build" in doctor(LD_LIBRARY_PATH=user.home)["library"]


def test_numpy_2_over_an_old_pybind11(doctor, package):
    edit_record(package, pybind11="2.10.3")
    (package.parents[1] / "sitecustomize.py").write_text(
        "import sys, numpy\nif sys.argv[0] == '-c': numpy.__version__ = '2.1.0'\n"
    )
    assert "pip uninstall numpy" in doctor()["NumPy"]


def test_a_copy_that_hides_this_one(doctor, package, tmp_path):
    first = tmp_path / "first"
    shutil.copytree(package, first / "gnuradio/scma")
    (first / "gnuradio/scma/cli/doctor.py").unlink()
    (first / "gnuradio/scma/__init__.py").write_text("raise ImportError('left over')")
    assert f"{first}/gnuradio/scma, which hides" in doctor(PYTHONPATH=first)["Python path"]


def test_register_keeps_the_users_settings_and_can_be_undone(user, prefix, blocks, tmp_path):
    earlier = shutil.copytree(blocks, tmp_path / "earlier install")
    config = user.home / ".gnuradio/config.conf"
    config.parent.mkdir()
    settings = "# mine\n[grc]\nlocal_blocks_path = /my/blocks{}\neditor = vi\n[qtgui]\nqss = dark\n"
    config.write_text(settings.format(f":{earlier}"))
    command = [prefix / "bin/gr-scma", "doctor"]

    user.run(*command, "--register")
    assert config.read_text() == settings.format(f":{blocks}")
    assert "Nothing needs changing" in user.run(*command, "--register")

    user.run(*command, "--unregister")
    assert config.read_text() == settings.format("")
    assert user.attempt(PYTHON, "-c", "import gnuradio.scma").returncode == 1


def test_register_refuses_a_folder_that_gnuradio_cannot_name(user, prefix):
    moved = prefix.rename(prefix.with_name("number #1"))
    done = user.attempt(moved / "bin/gr-scma", "doctor", "--register")
    assert done.returncode == 2
    assert "number #1" in done.stderr
    assert not (user.home / ".local").exists()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "[grc]\nlocal_blocks_path = X\n"),
        ("[a]\nb = 1", "[a]\nb = 1\n[grc]\nlocal_blocks_path = X\n"),
        ("[GRC]", "[GRC]\nlocal_blocks_path = X\n"),
        (
            "[grc]\n local_blocks_path=1\n[a]\nlocal_blocks_path=2\n[grc]\n#local_blocks_path=3\n",
            "[grc]\n[a]\nlocal_blocks_path=2\n[grc]\nlocal_blocks_path = X\n#local_blocks_path=3\n",
        ),
    ],
)
def test_only_the_one_setting_changes(before, after):
    assert _with_setting(before, "X") == after
