# SPDX-License-Identifier: GPL-3.0-or-later
"""Coverage-guided fuzzing of the capture readers: any bytes give samples, or a clear error.

    scripts/env python3 tests/fuzz/capture_fuzzer.py CORPUS_FOLDER -max_total_time=120

An input's first byte picks the file's name. An empty corpus is seeded with valid files.
"""

import io
import json
import struct
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path

import atheris
import numpy as np
from gnuradio import scma  # noqa: F401  (imported first, to leave it uninstrumented)

with atheris.instrument_imports(include=["gnuradio.scma.radio", "tarfile"]):
    import tarfile

    from gnuradio.scma.radio import raw_recording, sample_types, sigmf_recording, wav
    from gnuradio.scma.radio.survey import SEGMENT, Survey

NAMES = ["x.wav", "x", "x.sigmf-meta", "x.sigmf"]
SAMPLES = np.random.default_rng(0).normal(0, 0.1, 1200).astype(np.float32).view(np.complex64)
METADATA = {
    "global": {
        "core:datatype": "ci16_be",
        "core:dataset": "x.sigmf-data",
        "core:num_channels": 2,
        "core:offset": 7,
        "core:sample_rate": 1e6,
        "core:trailing_bytes": 3,
    },
    "captures": [{"core:sample_start": 9, "core:header_bytes": 4, "core:frequency": 4e8}],
}


def archive_of(text):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, data in ("x/x.sigmf-meta", text), ("x/x.sigmf-data", bytes(64)):
            member = tarfile.TarInfo(name)
            member.size, member.pax_headers = len(data), {"size": str(len(data))}
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()[:4608]


def write_seeds(corpus):
    text, header = json.dumps(METADATA).encode(), wav.pack_header(np.dtype("<i2"), 1, 1e6, 16)
    chunks = struct.pack("<4sI8xQ4sIH30xI", b"ds64", 16, 16, b"auxi", 36, 2026, 433_000_000)
    seeds = [
        ("x.wav", header + bytes(16)),
        ("x.wav", header[:12] + chunks + header[12:] + bytes(16)),
        ("x.sigmf-meta", text),
        ("x.sigmf-meta", b'{"_metadata": %s}' % text),
        ("x.sigmf", archive_of(text)),
        *(
            ("x", sample_types.to_parts(SAMPLES, part).tobytes())
            for part in sample_types.PARTS.values()
        ),
    ]
    for number, (name, data) in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(bytes([NAMES.index(name)]) + data)


def with_tar_checksums(data):
    """Or no changed header would be read."""
    blocks = [data[start : start + 512] for start in range(0, len(data), 512)]
    return b"".join(
        block[:148] + b"%06o\0 " % sum(block[:148] + b" " * 8 + block[156:]) + block[156:]
        if block[257:262] == b"ustar"
        else block
        for block in blocks
    )


def samples_in(path, stack):
    if "sigmf" in path.suffix:
        capture = sigmf_recording.open_capture(path, stack)
    else:
        capture = raw_recording.open_capture(str(path), None, stack)
    assert capture.sample_rate is None or capture.sample_rate > 0
    data, room = b"", memoryview(bytearray(4096))
    while count := capture.read(room):
        data += room[:count]
    assert len(data) == capture.size
    pairs = len(data) // (2 * capture.part.itemsize)
    return sample_types.to_samples(np.frombuffer(data, capture.part, 2 * pairs))


def try_one(data):
    if not data:
        return
    path = FOLDER / NAMES[data[0] % len(NAMES)]
    path.unlink(missing_ok=True)  # which is far quicker than truncating it
    path.write_bytes(with_tar_checksums(data[1:]) if path.suffix == ".sigmf" else data[1:])
    try:
        with ExitStack() as stack:
            samples = samples_in(path, stack)
    except ValueError as error:
        assert str(error).startswith(str(path)), error
    except OSError as error:
        assert error.filename, error
    else:
        survey = Survey(is_radio=False)
        survey.add(np.resize(samples, SEGMENT))
        level_db = survey.seen().level_db
        assert level_db is None or np.isfinite(level_db)


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    if not any(corpus.iterdir()):
        write_seeds(corpus)
    # libFuzzer leaves without unwinding, so the folder lies beside the corpus and is used again.
    FOLDER = corpus.with_name(f"{corpus.name}-files")
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / "x.sigmf-data").write_bytes(SAMPLES.tobytes())
    warnings.simplefilter("error")
    atheris.Setup([*sys.argv, "-max_len=5000", "-timeout=120", "-rss_limit_mb=1500"], try_one)
    atheris.Fuzz()
