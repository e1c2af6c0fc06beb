# SPDX-License-Identifier: GPL-3.0-or-later
"""The Debian package. test_clean_root.py proves that its dependencies suffice."""

from pathlib import Path

from installing import RECORD, cmake_setting, needs

pytestmark = needs("dpkg-shlibdeps", "file")


def test_it_names_what_it_links_and_imports(user, deb):
    assert user.run("dpkg-deb", "--field", deb, "Version").strip() == RECORD["version"]
    depends = user.run("dpkg-deb", "--field", deb, "Depends")
    names = {item.split()[0] for item in depends.split(",")}
    assert {"gnuradio", "python3", "python3-numpy", "python3-scipy", "libhwy1"} <= names
    assert any(name.startswith("libgnuradio-runtime") for name in names)
    assert not any(name.endswith("-dev") for name in names)
    assert "python3-h5py" in user.run("dpkg-deb", "--field", deb, "Recommends")


def test_it_installs_runs_and_leaves_nothing_behind(user, deb, tmp_path):
    prefix = Path(cmake_setting("CMAKE_INSTALL_PREFIX"))
    user.overlay_system(tmp_path / "system")
    user.run("dpkg", "--install", deb)
    user.check_install("gr-scma", prefix / "share/gnuradio/examples/scma")
    user.run("dpkg", "--purge", "gr-scma")
    assert list((tmp_path / "system/usr").rglob("*scma*")) == []
