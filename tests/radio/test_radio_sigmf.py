# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF, against the sigmf package in both directions."""

import json
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

sigmf = pytest.importorskip("sigmf")
RX = "rx --out got --json --from"


def parts():
    return np.fromfile("air.cf32", "<f4")


def write_meta(fields, captures=(), encoding="utf-8"):
    document = {"global": {"core:version": "1.0.0", **fields}, "captures": captures}
    Path("x.sigmf-meta").write_text(json.dumps(document, ensure_ascii=False), encoding)


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf-data", "x.sigmf", "2.4 GHz é.sigmf"])
def test_the_package_reads_ours(command, recording, name):
    command("tx --send 0=a.bin --code none --sample-rate 2e6 --frequency 9e8 --to", name)
    theirs = sigmf.fromfile(name)
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == 2e6
    assert theirs.get_captures()[0]["core:frequency"] == 9e8
    np.testing.assert_array_equal(theirs.read_samples(), parts().view(np.complex64))
    result = command(RX, name).result
    assert result["complete"] and result["sample_rate"] == 2e6


@pytest.mark.parametrize("archive", [False, True])
def test_we_read_the_packages_ci16(command, recording, archive):
    np.rint(parts() * 32767).astype("<i2").tofile("x.sigmf-data")
    theirs = sigmf.SigMFFile(data_file="x.sigmf-data", global_info={"core:datatype": "ci16_le"})
    theirs.add_capture(0)
    theirs.tofile("x", toarchive=archive)
    result = command(RX, "x.sigmf" if archive else "x.sigmf-meta").result
    assert Path("got/user0.bin").read_bytes() == recording
    assert result["level_db"] == pytest.approx(-12, abs=0.3)


@pytest.mark.parametrize(
    ("datatype", "dtype", "scale", "zero"),
    [
        ("ci16_be", ">i2", 2**15, 0),
        ("ci32_le", "<i4", 2**31, 0),
        ("ci8", "i1", 128, 0),
        ("cu8", "u1", 128, 128),
        ("cf32_be", ">f4", 1, 0),
        ("cf64_le", "<f8", 1, 0),
    ],
)
def test_other_sample_types(command, recording, datatype, dtype, scale, zero):
    stored = (parts().astype(float) * 0.99 * scale + zero).astype(dtype)
    stored.tofile("x.sigmf-data")
    write_meta({"core:datatype": datatype})
    assert command(RX, "x.sigmf-meta", "--record", "copy.cf32").status == 0
    expected = (stored.astype(float) - zero) / scale
    np.testing.assert_allclose(np.fromfile("copy.cf32", "<f4"), expected, atol=1e-6)


@pytest.mark.parametrize(("offset", "first"), [(0, 0), (10**6, 10**6), (10**6, 0)])
def test_a_dataset_with_headers_and_a_trailer(command, recording, offset, first):
    raw = parts().tobytes()
    Path("capture.dat").write_bytes(b"abc" + raw[:8000] + b"defgh" + raw[8000:] + bytes(11))
    write_meta(
        {"core:datatype": "cf32_le", "core:dataset": "capture.dat", "core:trailing_bytes": 11}
        | {"core:offset": offset, "core:metadata_only": True},
        [
            {"core:sample_start": first, "core:header_bytes": 3},
            {"core:sample_start": first + 1000, "core:header_bytes": 5},
        ],
    )
    assert command(RX, "x.sigmf-meta", "--record", "copy.cf32").status == 0
    assert Path("copy.cf32").read_bytes() == raw


def test_metadata_inside_another_object_and_with_no_byte_order(command, recording):
    parts().tofile("X.SIGMF-DATA")
    Path("X.SIGMF-META").write_text('{"_metadata": {"global": {"core:datatype": "cf32"}}}')
    assert command(RX, "X.SIGMF-META").status == 0
    Path("X.SIGMF-META").unlink()
    assert command(RX, "X.SIGMF-DATA", "--format", "cf32").status == 0


def test_an_archive_is_posix_tar_of_the_type_asked_for(command, recording):
    command("tx --send 0=a.bin --code none --format cs16 --to x.sigmf")
    with tarfile.open("x.sigmf") as archive:
        headers = [member.offset_data - tarfile.BLOCKSIZE for member in archive]
    data = Path("x.sigmf").read_bytes()
    assert [data[start + 257 : start + 265] for start in headers] == [b"ustar\x0000"] * 2
    theirs = sigmf.fromfile("x.sigmf")
    assert theirs.get_global_field("core:datatype") == "ci16_le"
    np.testing.assert_allclose(theirs.read_samples(), parts().view(np.complex64), atol=1e-4)


def test_the_version_does_not_rest_on_the_package(command, recording, monkeypatch):
    given, make = [], sigmf.SigMFFile
    monkeypatch.setattr(
        sigmf,
        "SigMFFile",
        lambda global_info: given.append(dict(global_info)) or make(global_info=global_info),
    )
    command("tx --send 0=a.bin --to x.sigmf-meta")
    assert given[0]["core:version"] == "1.0.0"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_metadata_as_editors_save_it(command, recording, encoding):
    parts().tofile("x.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:author": "Zoë", "core:sample_rate": "1e6"}
    write_meta(fields, encoding=encoding)
    result = command(RX, "x.sigmf-data").result
    assert result["complete"] and result["sample_rate"] == 1e6


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"core:datatype": "rf32_le"}, 'core:datatype is "rf32_le"'),
        ({"core:datatype": "ci12"}, "ci16_le, ci16_be"),
        ({"core:datatype": None}, "core:datatype is missing"),
        ({"core:num_channels": 0}, "core:num_channels is 0; it must be from 1 to 8"),
        ({"core:metadata_only": True}, "in a recording that has samples"),
        ({"core:sample_rate": "fast"}, "must be a number"),
        ({"core:sample_rate": -1}, "above 0"),
        ({"core:trailing_bytes": 0.5}, "a whole number"),
        ({"core:dataset": "../x"}, "in the same folder"),
        ({}, "x.sigmf-data: No such file"),
    ],
)
def test_bad_metadata(command, fields, words):
    write_meta({"core:datatype": "cf32_le", **fields})
    outcome = command(RX, "x.sigmf-meta")
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf"])
@pytest.mark.parametrize("text", ["", "[]", "{", "[" * 100_000], ids=lambda text: text[:2])
def test_what_is_not_sigmf(command, name, text):
    Path(name).write_text(text)
    outcome = command(RX, name)
    assert outcome.status == 2 and f"{name}: " in outcome.err


@pytest.mark.parametrize("size", [-512, 2**40, 2**70])
@pytest.mark.parametrize("kind", [tarfile.REGTYPE, tarfile.XHDTYPE])
def test_an_archive_with_an_absurd_size(command, kind, size):
    first, member = tarfile.TarInfo("README"), tarfile.TarInfo("x.sigmf-meta")
    member.type, member.size = kind, size
    Path("x.sigmf").write_bytes(first.tobuf() + member.tobuf(tarfile.GNU_FORMAT) + bytes(1024))
    outcome = command(RX, "x.sigmf")
    # A mended tarfile ends the archive at a negative size, and so the member is missing.
    causes = ("a SigMF archive must be a whole", *["the archive must hold one"] * (size < 0))
    assert outcome.status == 2 and any(f"x.sigmf: {cause}" in outcome.err for cause in causes)


def test_only_writing_needs_the_package(command, recording, monkeypatch):
    command("tx --send 0=a.bin --code none --to x.sigmf-meta")
    monkeypatch.setitem(sys.modules, "sigmf", None)
    assert command(RX, "x.sigmf-meta").status == 0
    assert "pip install sigmf" in command("tx --send 0=a.bin --to y.sigmf-meta").err
