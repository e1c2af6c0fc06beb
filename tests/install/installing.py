# SPDX-License-Identifier: GPL-3.0-or-later
"""A user who has an install and no checkout, and the build that the tests install from."""

import fcntl
import json
import os
import re
import shlex
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from gnuradio import scma

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(scma.__file__).parents[3]
if not (BUILD / "CMakeCache.txt").is_file():
    pytest.skip("the module is not from a build folder; use scripts/test", allow_module_level=True)

RECORD = json.loads((BUILD / "generated/_build.json").read_text())
PYTHON = RECORD["python"]

# Loads the blocks as GRC does, and compiles an example with grcc's own entry point.
GRC_SESSION = """
import sys
from gnuradio.grc import compiler
from gnuradio.grc.core.platform import Platform

compiler.main(compiler.argument_parser().parse_args(sys.argv[1:]))
for key, block in Platform.block_classes.items():
    if "scma" in key and block.category:
        print("block:", key)
"""


def cmake_setting(name):
    return re.search(rf"(?m)^{name}:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text())[1]


def needs(*commands):
    path = os.environ["PATH"] + ":/usr/sbin"
    missing = [command for command in commands if not shutil.which(command, path=path)]
    return pytest.mark.skipif(bool(missing), reason=f"{' '.join(missing)}: not installed")


def compile_commands(*patterns):
    """The build's own flags for each source that matches, as (source, flags)."""
    wanted = {str(source) for pattern in patterns for source in ROOT.glob(pattern)}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        if entry["file"] in wanted:
            words = shlex.split(entry["command"])
            yield entry["file"], words[1 : words.index("-o")]


def copy_checkout(target):
    """What a clone would hold, were the work tree committed as it is."""
    listing = subprocess.check_output(
        ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], cwd=ROOT, text=True
    )
    for name in listing.split("\0")[:-1]:
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    return target


@contextmanager
def borrowed_manifest():
    """Installing overwrites the list that the developer's own uninstall needs; put it back."""
    manifest = BUILD / "install_manifest.txt"
    with open(BUILD / ".lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        before = manifest.read_bytes() if manifest.exists() else None
        manifest.unlink(missing_ok=True)
        try:
            yield manifest
        finally:
            manifest.unlink(missing_ok=True)
            if before is not None:
                manifest.write_bytes(before)


class User:
    """Runs commands in an empty home folder, with nothing of the checkout in the environment."""

    def __init__(self, home):
        self.home = home
        home.mkdir(parents=True, exist_ok=True)
        self.wrapper = []
        self.env = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("GR", "XDG_", "PYTHON", "VIRTUAL_ENV"))
        }
        self.env["HOME"] = str(home)
        for name in ("PATH", "PYTHONPATH"):
            folders = os.environ.get(name, "").split(os.pathsep)
            kept = [folder for folder in folders if not Path(folder).is_relative_to(BUILD)]
            self.env[name] = os.pathsep.join(kept)

    def attempt(self, *command, **env):
        return subprocess.run(
            [str(word) for word in (*self.wrapper, *command)],
            cwd=self.home,
            env=self.env | {name: str(value) for name, value in env.items()},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=2 * 3600,
        )

    def run(self, *command, **env):
        done = self.attempt(*command, **env)
        assert done.returncode == 0, f"{command}\n{done.stdout[-6000:]}\n{done.stderr[-6000:]}"
        return done.stdout

    def overlay_system(self, scratch):
        """From now on, writes to the system's folders go to `scratch`, and only we see them."""
        mounts = []
        for folder in ("usr", "etc", "var"):
            upper, work = scratch / folder, scratch / "work" / folder
            upper.mkdir(parents=True)
            work.mkdir(parents=True)
            options = shlex.quote(f"lowerdir=/{folder},upperdir={upper},workdir={work}")
            mounts.append(f"mount -t overlay -o {options} overlay /{folder}")
        self.wrapper = ["unshare", "--mount", "sh", "-ec", "; ".join([*mounts, 'exec "$@"']), "sh"]
        if not shutil.which("unshare") or self.attempt("true").returncode:
            pytest.skip("an overlay on the system's folders needs root")

    def check_install(self, command, examples):
        """The loopback runs, GRC lists every block, and an example compiles."""
        check_loopback(self.run(command, "loopback", "--ebn0", "30", "--bits", "4000"))
        example = Path(examples, "loopback_headless.grc")
        output = self.run(PYTHON, "-c", GRC_SESSION, example)
        shipped = {file.name.removesuffix(".block.yml") for file in ROOT.glob("grc/*.block.yml")}
        assert set(re.findall("(?m)^block: (.*)", output)) == shipped
        (generated,) = re.findall(r">>> Generating: (.*)", output)
        assert "scma.receiver(" in self.run("cat", generated)


def check_loopback(output):
    assert "BER" in output
    assert scma.simd_target() in output


def files_under(folder):
    return [path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir()]
