# SPDX-License-Identifier: GPL-3.0-or-later
"""The scripts, with stand-ins for apt-get and sudo so that nothing is installed."""

import shutil
import subprocess

import pytest
from installing import BUILD, PYTHON, ROOT

TOOLS = ["bash", "sh", "env", "dirname", "awk", "sed", "grep", "nproc", "touch", "chmod"]


class Machine:
    """Has a copy of the scripts, and lacks the one package that their list asks for."""

    def __init__(self, user, uid):
        self.user = user
        self.scripts = shutil.copytree(ROOT / "scripts", user.home / "my checkout/scripts")
        (self.scripts / "packages.txt").write_text(
            "run module:json python3-json\nrun command:widget widget-tools\ntest command:x other\n"
        )
        self.bin = user.home / "bin"
        self.bin.mkdir()
        for tool in TOOLS:
            (self.bin / tool).symlink_to(shutil.which(tool))
        self.log = user.home / "log"
        self.log.touch()
        self.add("id", f"echo {uid}")

    def add(self, name, body):
        (self.bin / name).write_text(f"#!/bin/sh\n{body}\n")
        (self.bin / name).chmod(0o755)

    def add_apt(self):
        widget = self.bin / "widget"
        install = f"touch {widget}; chmod +x {widget}"
        self.add(
            "apt-get", f'echo "apt-get $*" >>{self.log}; case "$*" in *widget*) {install}; esac'
        )

    def add_sudo(self):
        self.add("sudo", f'echo sudo >>{self.log}; exec "$@"')

    def setup(self, group="run"):
        return self.user.attempt(self.scripts / "setup", group, PATH=self.bin)


@pytest.mark.parametrize("uid", [0, 1000])
def test_setup_installs_only_what_is_missing_and_uses_sudo_only_if_it_must(user, uid):
    machine = Machine(user, uid)
    machine.add_apt()
    machine.add_sudo()
    done = machine.setup()
    assert (done.returncode, done.stdout) == (0, "")
    log = machine.log.read_text()
    assert log.endswith("--no-remove widget-tools\n")
    assert ("sudo" in log) == ("using sudo" in done.stderr) == (uid != 0)

    again = machine.setup()
    assert (again.returncode, again.stderr) == (0, "")
    assert machine.log.read_text() == log


@pytest.mark.parametrize("lacks", ["apt-get", "sudo", "network"])
def test_setup_lists_what_it_cannot_install(user, lacks):
    machine = Machine(user, uid=1000)
    machine.add_apt()
    machine.add_sudo()
    if lacks == "network":
        machine.add("apt-get", "exit 100")
    else:
        (machine.bin / lacks).unlink()
    done = machine.setup()
    assert done.returncode == 2
    assert "missing, by their Debian names: widget-tools\n" in done.stderr


def test_setup_refuses_an_unknown_group(user):
    done = Machine(user, uid=0).setup("rn")
    assert done.returncode == 2
    assert "the group is 'rn'; it must be one of: run test" in done.stderr


@pytest.mark.skipif(BUILD != ROOT / "build", reason="the scripts would start another build")
def test_env_passes_on_input_arguments_folder_and_status(user):
    program = (
        "import os, sys, gnuradio.scma\n"
        "print(input(), sys.argv[1], os.getcwd(), os.path.realpath(sys.executable), sep='|')\n"
        "sys.exit(7)"
    )
    done = subprocess.run(
        [ROOT / "scripts/env", "python3", "-c", program, "two $words"],
        input="piped",
        cwd=user.home,
        capture_output=True,
        text=True,
    )
    python = user.run("realpath", PYTHON)
    assert (done.returncode, done.stdout) == (7, f"piped|two $words|{user.home}|{python}")
