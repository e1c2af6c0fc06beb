# SPDX-License-Identifier: GPL-3.0-or-later
"""Coverage-guided fuzzing of the codebook parsers: any bytes give a codebook or a ValueError.

    scripts/env python3 tests/fuzz/codebook_fuzzer.py CORPUS_FOLDER -max_total_time=600

An input's first byte picks the file's ending. An empty corpus is seeded with valid files.
"""

import contextlib
import io
import sys
import warnings
from pathlib import Path

import atheris
import numpy as np
from gnuradio import scma
from scipy.io import savemat
from scipy.sparse import csc_matrix

with atheris.instrument_imports(include=["gnuradio.scma.formats"]):
    from gnuradio.scma.formats import hdf5, parse
    from gnuradio.scma.formats.contents import Contents

ENDINGS = [".cb", ".csv", ".m", ".json", ".txt", ".mat", ".npy"]
# Small, so that most mutations land on the syntax.
SEEDS = [
    (".cb", "title\n2 2 2\n1 0 -1 0\n0 0 0 0\n0,5 1e0 -0,5 -1\n1 1 -1 -1 # end\n"),
    (".csv", "1,-1,1i,-1i,0,0,0,0\n1+j*2,-1-2j,0,0,1,-1,2,-2\n0,0,(1+2j),-1 - 2i,1i,-1i,3,-3\n"),
    (".csv", 'user;resource;re0;im0;re1;im1\n1;1;1;0;-1;0\n;2;"0,5";1;-1;0\n2;1;0;1;0;-1\n'),
    (".csv", "j,k,m,real,imag\n0,0,0,1,0\n0,0,1,-1,0\n1,0,0,0,1\n1,0,1,0,-1\n"),
    (".txt", "User 1\n1i\t-1i\n0\t0\nUser 2\n0\t0\n1\t-1\nUser 3\n1i\t-1i\n0\t0\n"),
    (
        ".m",
        "K=3; CB=zeros(K,2,2);\nCB(:,:,1)=[1 -1;...\n0 0;1j*2 -2i];CB([1 2],1:2,2)=[1 -1;2 -2]'",
    ),
    (".m", "%{\n%}\nC{1}=exp(i*pi/2).*[1,-1]^1;s(2).a={cat(1,[1 2],[3 4]),complex(1,2)};clear s"),
    (".m", "function a=f\nC1=[1 -1];for n=1:2\nC2(n)=1;end\neval('x');[a,b]=g;return\nfunction g"),
    (".json", '{"a_re": [[[1, -1], [0, 0]]], "a_im": [[[1, -1], [0, 0]]], "b": {"c": null}}'),
    (".json", (Path(__file__).parents[1] / "samples" / "codebook-v1.json").read_text()),
]


def write_seeds(corpus):
    small = scma.udcg(2, 1, resources=3).codewords
    cell = np.array([small[0], "text"], object)
    seeds = [(ending, text.encode()) for ending, text in SEEDS]
    for ending, write, content in [
        (".npy", np.save, small),
        (".mat", savemat, {"s": {"CB": small}, "c": cell, "F": csc_matrix(small[0])}),
    ]:
        write(stream := io.BytesIO(), content)
        seeds.append((ending, stream.getvalue()))
    for number, (ending, data) in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(bytes([ENDINGS.index(ending)]) + data)


def try_one(data):
    # HDF5 is read in a process of its own, which is too slow to fuzz.
    if data and not data.startswith((hdf5.SIGNATURE, b"MATLAB 7.3"), 1):
        name = "fuzzed" + ENDINGS[data[0] % len(ENDINGS)]
        with contextlib.suppress(ValueError):
            cb = parse(io.BytesIO(data[1:]), name, Contents(), None, None)
            assert np.isfinite(cb.codewords).all()


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    if not any(corpus.iterdir()):
        write_seeds(corpus)
    warnings.simplefilter("ignore")
    atheris.Setup([*sys.argv, "-max_len=1500", "-timeout=120", "-rss_limit_mb=1500"], try_one)
    atheris.Fuzz()
