# SPDX-License-Identifier: GPL-3.0-or-later
import pytest


@pytest.fixture
def user(tmp_path):
    from installing import User

    return User(tmp_path / "home")


@pytest.fixture
def prefix(user, tmp_path):
    """An install outside GNU Radio's prefix, with a space in its name."""
    from installing import BUILD, borrowed_manifest

    folder = tmp_path / "my prefix"
    with borrowed_manifest():
        user.run("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.fixture(scope="session")
def deb(tmp_path_factory):
    from installing import BUILD, User, borrowed_manifest

    user = User(tmp_path_factory.mktemp("cpack"))
    with borrowed_manifest() as manifest:
        user.run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", user.home)
        assert not manifest.exists(), "packing must not change what `uninstall` removes"
    (package,) = user.home.glob("gr-scma_*.deb")
    return package
