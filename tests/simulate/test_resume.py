# SPDX-License-Identifier: GPL-3.0-or-later
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main
from gnuradio.scma.simulate.checkpoint import open_checkpoint
from gnuradio.scma.simulate.experiment import Experiment
from waiting import wait_until

COMMAND = "-c", "from gnuradio.scma.cli.main import main; raise SystemExit(main())", "ber"
PIPED = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def sweep(ebn0=(4, 9), **options):
    return scma.ber("udcg-4x6-m4", ebn0, **{"errors": 2000, "workers": 1} | options)


@pytest.fixture
def batches(monkeypatch):
    """The (Eb/N0, first trial, trials) that this process runs."""
    ran, run = [], Experiment.run

    def recorded(self, *arguments):
        ran.append(arguments[:3])
        return run(self, *arguments)

    monkeypatch.setattr(Experiment, "run", recorded)
    return ran


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work"


def saved(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_command_resumes_and_repeats_nothing(tmp_path, start, batches, how):
    out, checkpoint = tmp_path / "a.json", tmp_path / "a.json.checkpoint"
    words = ["--ebn0", "9", "--errors", "1e9", "--workers", "1", "--out", str(out)]
    # A shell starts its background jobs with Ctrl-C ignored.
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    endless = start(*COMMAND, *words, "--max-bits", "1e15", **PIPED, **heed)
    wait_until(lambda: saved(checkpoint) >= 12)
    endless.send_signal(how)
    errors = endless.communicate(timeout=300)[1]
    if how == signal.SIGINT:
        assert endless.returncode == 130
        assert errors.endswith(f"the same command resumes from {checkpoint}\n")
    assert not out.exists()

    with open_checkpoint(checkpoint) as journal:
        finished = sum(trials for _, _, trials in journal.batches)
    max_bits = 12 * (finished + 1000)
    assert main(["ber", *words, "--max-bits", str(max_bits)]) == 0
    assert batches == [(9, finished, 1000)]
    assert scma.load_sweep(out) == sweep(9, errors=1e9, max_bits=max_bits)
    assert not checkpoint.exists()


def test_a_checkpoint_serves_deeper_and_wider_runs_only_of_the_same_trials(path, batches):
    sweep(checkpoint=path)
    before = set(batches)
    batches.clear()
    more = {"ebn0": [4, 7, 9], "errors": 5000}
    deeper = sweep(checkpoint=path, **more)
    assert batches and not before & set(batches)
    assert deeper == sweep(**more)
    for other in {}, {"seed": 1}, {"channel": "rayleigh"}, {"iterations": 1}:
        assert sweep(checkpoint=path, **other) == sweep(**other)
    assert scma.ber("gam-4x6-m4", 4, checkpoint=path) == scma.ber("gam-4x6-m4", 4)


@pytest.mark.parametrize("kept", [0, 7, 21, 30, -40, -1])
def test_a_torn_end_costs_only_its_own_batch(path, batches, kept):
    whole = sweep(checkpoint=path)
    content, total = path.read_bytes(), len(batches)
    path.write_bytes(content[:kept])
    survivors = max(saved(path), 0)
    batches.clear()
    assert sweep(checkpoint=path) == whole
    assert len(batches) == total - survivors
    assert path.read_bytes() == content


@pytest.mark.parametrize(("place", "lost"), [(3, 0), (70, 1), (-5, 1)])
def test_damage_is_reported_and_sound_batches_survive(path, batches, place, lost):
    whole = sweep(checkpoint=path)
    content, total = bytearray(path.read_bytes()), len(batches)
    content[place] ^= 1
    path.write_bytes(content)
    with pytest.raises(ValueError, match=f"1 damaged line.*its {total - lost} sound batches"):
        sweep(checkpoint=path)
    batches.clear()
    assert sweep(checkpoint=path) == whole
    assert len(batches) == lost


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my notes", "not a checkpoint"),
        (b"a,b\n1,2\n" * 5000, "not a checkpoint"),
        (b"gr-scma checkpoint 2\nanything\n", "has version 2"),
    ],
    ids=["short", "long", "newer"],
)
def test_a_foreign_file_is_left_alone(path, content, message):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        sweep(checkpoint=path)
    assert path.read_bytes() == content


def test_two_runs_cannot_share_a_checkpoint(path):
    with open_checkpoint(path), pytest.raises(ValueError, match="in use by another run"):
        sweep(checkpoint=path)


def test_the_first_format_still_opens(path):
    shutil.copy(Path(__file__).parents[1] / "samples" / "checkpoint-v1", path)
    with open_checkpoint(path) as journal:
        assert [tally.trials for tally in journal.batches.values()] == [4096, 4096]
        assert all(tally.bits.total > 1000 for tally in journal.batches.values())


@pytest.mark.parametrize(
    ("room", "full_at", "advice"),
    [(700, "a.json.checkpoint", "make room"), (2500, "a.json", "the counts are kept")],
)
def test_a_full_disk_loses_no_saved_work(tmp_path, start, batches, room, full_at, advice):
    words = ["--ebn0", "0:7", "--workers", "1", "--quiet", "--out", str(tmp_path / "a.json")]
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))}
    cramped = start("-B", *COMMAND, *words, **PIPED, **limit)
    errors = cramped.communicate(timeout=300)[1]
    assert (cramped.returncode, errors.count("\n")) == (2, 1)
    assert f"{full_at}: File too large" in errors and advice in errors
    assert [file.name for file in tmp_path.iterdir()] == ["a.json.checkpoint"]

    survivors = saved(tmp_path / "a.json.checkpoint")
    assert main(["ber", *words]) == 0
    assert survivors >= 3 and len(batches) == 8 - survivors
    assert scma.load_sweep(tmp_path / "a.json") == sweep(range(8), errors=200)
