# SPDX-License-Identifier: GPL-3.0-or-later
"""The README's two commands, and the Debian package, on a Debian 12 with nothing installed."""

import os
import shlex
import shutil
import ssl

import pytest
from installing import User, check_loopback, copy_checkout, needs

pytestmark = [
    pytest.mark.slow,
    needs("debootstrap", "unshare"),
    pytest.mark.skipif(os.geteuid() != 0, reason="debootstrap needs root"),
]


@pytest.fixture(scope="module")
def minimal_debian(tmp_path_factory):
    user = User(tmp_path_factory.mktemp("debootstrap"))
    root = user.home / "root"
    user.run("unshare", "--mount", "debootstrap", "--variant=minbase", "bookworm", root)
    # The root reaches packages as this machine does.
    (root / "etc/apt/apt.conf.d/90host").write_text(user.run("apt-config", "dump", "Acquire"))
    shutil.copy("/etc/hosts", root / "etc/hosts")
    shutil.copy(ssl.get_default_verify_paths().cafile, root / "etc/host-certificates.crt")
    yield root
    shutil.rmtree(root)


@pytest.fixture
def root(user, minimal_debian, tmp_path):
    """A new copy of the system. `user` now works in it, and no mount outlives a command."""
    root = tmp_path / "root"
    user.run("cp", "--archive", minimal_debian, root)
    settings = {
        "HOME": "/root",
        "PATH": "/usr/sbin:/usr/bin",
        "PIP_CERT": "/etc/host-certificates.crt",
        **{name: value for name, value in os.environ.items() if name.lower().endswith("_proxy")},
    }
    folder = shlex.quote(str(root))
    mounts = (
        f"mount --bind {folder} {folder}; cd {folder}; "
        "mount -t proc proc proc; mount -t tmpfs tmpfs dev/shm; "
        'mount -t devpts -o newinstance devpts dev/pts; exec "$@"'
    )
    user.wrapper = [
        *("unshare", "--mount", "sh", "-ec", mounts, "sh"),
        *("chroot", ".", "env", "--ignore-environment", "--chdir=/root"),
        *(f"{name}={value}" for name, value in settings.items()),
    ]
    yield root
    shutil.rmtree(root)


def test_the_readmes_two_commands(user, root):
    copy_checkout(root / "root/gr-scma")
    assert user.attempt("sh", "-c", "command -v python3 || command -v g++").returncode != 0
    check_loopback(user.run("gr-scma/scripts/run"))
    assert user.attempt("gr-scma/scripts/run", "doctor").stderr == ""
    print(user.run("gr-scma/scripts/test"))


def test_the_debian_package_brings_all_it_needs(user, root, deb):
    shutil.copy(deb, root / "tmp/gr-scma.deb")
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--yes", "--no-install-recommends"]
    user.run(*apt, "update")
    user.run(*apt, "install", "/tmp/gr-scma.deb")
    user.run("gr-scma", "doctor")
    user.check_install("gr-scma", "/usr/share/gnuradio/examples/scma")
