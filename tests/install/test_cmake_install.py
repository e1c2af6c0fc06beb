# SPDX-License-Identifier: GPL-3.0-or-later
"""`cmake --install`, `uninstall`, and find_package from another project."""

import shutil
from pathlib import Path

import pytest
from installing import BUILD, PYTHON, ROOT, borrowed_manifest, cmake_setting, files_under

EXAMPLES = "share/gnuradio/examples/scma"


def uninstall(user, **env):
    return user.attempt("cmake", "--build", BUILD, "--target", "uninstall", **env)


def test_an_install_beside_gnuradio_needs_no_setting_and_uninstalls(user, tmp_path):
    prefix = Path(cmake_setting("CMAKE_INSTALL_PREFIX"))
    if str(prefix) not in ("/usr", "/usr/local"):
        pytest.skip(f"the build is for {prefix}")
    user.overlay_system(tmp_path / "system")
    with borrowed_manifest():
        user.run("cmake", "--install", BUILD)
        user.check_install("gr-scma", prefix / EXAMPLES)

        # A developer who has installed must still be testing the checkout.
        where = "import gnuradio.scma as scma; print(scma.__file__)"
        assert str(BUILD) in user.run(PYTHON, "-c", where, PYTHONPATH=BUILD / "python")

        assert uninstall(user).returncode == 0
    assert user.run("find", prefix / "bin", prefix / "include/gnuradio", "-name", "*scma*") == ""
    assert list((tmp_path / "system/usr").rglob("*scma*")) == []


def test_another_prefix_works_after_one_command_even_if_moved(user, prefix, tmp_path):
    moved = prefix.rename(tmp_path / "moved prefix")
    command = moved / "bin/gr-scma"
    assert "FAIL" not in user.run(command, "doctor", "--register")
    user.check_install(command, moved / EXAMPLES)

    loaded = user.run(PYTHON, "-c", "import gnuradio.scma; print(open('/proc/self/maps').read())")
    assert str(moved) in loaded
    assert str(BUILD) not in loaded


def test_uninstall_honours_destdir_and_leaves_other_files(user, tmp_path):
    stage = tmp_path / "stage"
    with borrowed_manifest():
        refused = uninstall(user)
        assert refused.returncode != 0
        assert "Nothing was installed" in refused.stdout + refused.stderr

        user.run("cmake", "--install", BUILD, DESTDIR=stage)
        installed = {file.name for file in files_under(stage)}
        for pattern in ("grc/*.yml", "include/**/*.h", "python/**/*.py", "python/**/*.json"):
            assert {file.name for file in ROOT.glob(pattern)} <= installed
        assert not any(name.endswith((".cc", ".pyc")) for name in installed)

        mine = next(stage.rglob("examples/scma")) / "mine.grc"
        mine.write_text("my own flowgraph")
        assert uninstall(user, DESTDIR=stage).returncode == 0
    assert files_under(stage) == [mine]


def test_a_program_outside_the_tree_finds_and_uses_the_kernels(user, prefix):
    source = shutil.copytree(Path(__file__).parent / "outside", user.home / "program")
    user.run("cmake", "-S", source, "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    user.run("cmake", "--build", "build")
    assert user.run("build/two_users").split() == ["00", "01", "10", "11"]
