# SPDX-License-Identifier: GPL-3.0-or-later
"""Coverage-guided fuzzing of the codebook parsers: any bytes give a codebook or a ValueError.

    scripts/env python3 tests/fuzz/codebook_fuzzer.py CORPUS_FOLDER -max_total_time=600

An input's first byte picks the file's ending. An empty corpus is seeded with valid files.
For .pt the input is the pickle alone, since no mutation would get past the zip's checksums.
"""

import contextlib
import io
import json
import sys
import warnings
import zipfile
from pathlib import Path

import atheris
import numpy as np
from gnuradio import scma
from scipy.io import savemat
from scipy.sparse import csc_matrix

sys.path.append(str(Path(__file__).parents[1] / "formats"))
from torch_files import Tensor, pt

with atheris.instrument_imports(include=["gnuradio.scma.formats"]):
    from gnuradio.scma.formats import hdf5, parse
    from gnuradio.scma.formats.contents import Contents

ENDINGS = [".cb", ".csv", ".m", ".json", ".txt", ".mat", ".npy", ".py", ".ipynb", ".pt"]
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
    (".m", "p.K=2;A=[1 2;0 0];p.B=[A -A(1:p.K,end:-1:1)];load('a','B');load b p\nsetup"),
    (".py", "K,M=2,2\nB=np.zeros((K,M,3),dtype=c)\nB[:,::-1,0]=np.array([[1j,-1j],[0]*2]).T\nB/=2"),
    (".py", "a=[[1,2]]+[[3,4]];a.append([5,6]);d={1:np.stack([a,a],axis=1).reshape(-1,2)};f(d[1])"),
    (
        ".py",
        "class A:\n def u1(s,k):\n  global b\n  return [complex(1,pi)]\nfor x in b:x*=2;b[0]=1",
    ),
    (".ipynb", json.dumps({"nbformat": 4, "cells": [{"cell_type": "code", "source": ["%run a"]}]})),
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
    for protocol in 2, 4:
        saved = pt({"a": [Tensor(small, flags={"conj": True})], "b": (1.5, None)}, protocol)
        seeds.append((".pt", zipfile.ZipFile(io.BytesIO(saved)).read("archive/data.pkl")))
    for number, (ending, data) in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(bytes([ENDINGS.index(ending)]) + data)


def with_storage(pickled):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("a/data.pkl", pickled)
        archive.writestr("a/data/0", np.linspace(-1, 1, 64).tobytes())
    return stream.getvalue()


def try_one(data):
    # HDF5 is read in a process of its own, which is too slow to fuzz.
    if data and not data.startswith((hdf5.SIGNATURE, b"MATLAB 7.3"), 1):
        name = "fuzzed" + ENDINGS[data[0] % len(ENDINGS)]
        content = with_storage(data[1:]) if name.endswith(".pt") else data[1:]
        with contextlib.suppress(ValueError):
            cb = parse(io.BytesIO(content), name, Contents(), None, None)
            assert np.isfinite(cb.codewords).all()


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    if not any(corpus.iterdir()):
        write_seeds(corpus)
    warnings.simplefilter("ignore")
    atheris.Setup([*sys.argv, "-max_len=1500", "-timeout=120", "-rss_limit_mb=1500"], try_one)
    atheris.Fuzz()
