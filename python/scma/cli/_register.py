# SPDX-License-Identifier: GPL-3.0-or-later
"""Tell one user's GRC about an install that lies outside GNU Radio's own folders.

GRC needs two things: the block files, which its configuration names, and the Python package,
which gets a link in the user's site-packages. A link exposes this package alone, where a
.pth file would expose a whole virtual environment.
"""

import json
import os
import re
import subprocess
from pathlib import Path

from gnuradio import gr

from .._files import atomic_write

_SETTING = "local_blocks_path"


def _block_folders(setting: str) -> list[str]:
    return [path for path in gr.prefs().get_string("grc", setting, "").split(os.pathsep) if path]


def _with_setting(config: str, value: str) -> str:
    """The configuration with this one setting changed; comments and order stay."""
    line = f"{_SETTING} = {value}\n"
    if config and not config.endswith("\n"):
        config += "\n"
    sections = re.split(r"(?m)^(?=[ \t]*\[)", config)
    ours = [i for i, text in enumerate(sections) if re.match(r"(?i)\s*\[grc\]", text)]
    if not ours:
        return f"{config}[grc]\n{line}"
    for i in ours:
        sections[i] = re.sub(rf"(?im)^[ \t]*{_SETTING}[ \t]*=.*\n", "", sections[i])
    heading, rest = sections[ours[-1]].split("\n", 1)
    sections[ours[-1]] = f"{heading}\n{line}{rest}"
    return "".join(sections)


def _save_block_folders(folders: list[str]) -> list[str]:
    if folders == _block_folders(_SETTING):
        return []
    path = Path(gr.userconf_path(), "config.conf")
    config = path.read_bytes() if path.exists() else b""
    value = os.pathsep.join(folders)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, "wb") as stream:
        stream.write(os.fsencode(_with_setting(os.fsdecode(config), value)))
    return [f"Set {_SETTING} = {value} in {path}"]


def _package_places(python: str) -> list[Path]:
    """Where `python` looks for the package unaided; the user's own folder is first."""
    source = (
        "import json, site; "
        "print(json.dumps([site.getusersitepackages(), *site.getsitepackages()]))"
    )
    sites = subprocess.run([python, "-I", "-c", source], capture_output=True, check=True).stdout
    return [Path(site, "gnuradio/scma") for site in json.loads(sites)]


def register(package: Path, blocks: Path, python: str) -> list[str]:
    """Make this install the registered one, and return what was changed."""
    if re.search(f"[#\n{os.pathsep}]", str(blocks)):
        raise ValueError(
            f"the blocks are in {str(blocks)!r}; GNU Radio's configuration cannot name a folder "
            f"with '#', '{os.pathsep}' or a line break"
        )
    places = _package_places(python)
    link = places[0]
    changes = []
    if package not in (place.resolve() for place in places):
        if link.exists() and not link.is_symlink():
            raise ValueError(f"{link} holds another copy of gr-scma; uninstall that first")
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(package)
        changes.append(f"Linked {link} to {package}")

    # GRC would mix the blocks of an earlier install with ours. Its folder may hold other
    # modules' blocks too, and then it stays.
    folders = [folder for folder in _block_folders(_SETTING) if not _is_ours(Path(folder))]
    searched = folders + _block_folders("global_blocks_path")
    if blocks not in (Path(folder).resolve() for folder in searched):
        folders.append(str(blocks))
    return changes + _save_block_folders(folders)


def _is_ours(folder: Path) -> bool:
    files = list(folder.rglob("*.yml"))
    return bool(files) and all("scma" in file.name for file in files)


def unregister(package: Path, blocks: Path, python: str) -> list[str]:
    """Undo `register`, and return what was changed."""
    link = _package_places(python)[0]
    changes = []
    if link.is_symlink() and link.resolve() == package:
        link.unlink()
        changes.append(f"Removed {link}")
    folders = _block_folders(_SETTING)
    if _is_ours(blocks):
        folders = [folder for folder in folders if folder != str(blocks)]
    return changes + _save_block_folders(folders)
