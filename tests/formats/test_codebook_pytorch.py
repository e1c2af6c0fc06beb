# SPDX-License-Identifier: GPL-3.0-or-later
import os
from collections import OrderedDict

import numpy as np
import pytest
from codebook_files import CB, KMJ, read
from gnuradio import scma
from hypothesis import given
from hypothesis import strategies as st
from torch_files import Tensor, pt


def state_dict():
    state = OrderedDict(mask=Tensor(CB != 0), codebook=Tensor(CB.view(float).reshape(6, 4, 4, 2)))
    state._metadata = {"": {"version": 1}}
    return {"epoch": 70_000, "loss": 0.1, "best": None, "model": state}


@pytest.mark.parametrize("protocol", [2, 4])
@pytest.mark.parametrize(
    "document",
    [
        Tensor(KMJ),
        Tensor(CB.astype(">c16")),
        Tensor(-CB.conj(), flags={"conj": True, "neg": True}),
        [Tensor(user) for user in CB],
        {j: Tensor(user) for j, user in enumerate(CB)},
        state_dict(),
    ],
    ids=["tensor", "big-endian", "lazy conjugate", "list", "dict", "checkpoint"],
)
def test_what_people_save(document, protocol):
    assert np.array_equal(read(pt(document, protocol), "a.pt"), CB)


@given(order=st.permutations(range(3)), offset=st.integers(0, 9))
def test_a_view_is_read_by_its_strides(order, offset):
    stored = np.ascontiguousarray(CB.transpose(order))
    strides = tuple(step // 16 for step in stored.transpose(np.argsort(order)).strides)
    tensor = Tensor(np.append(np.ones(offset), stored), offset, CB.shape, strides)
    assert np.array_equal(read(pt(tensor), "a.pt", layout="JKM"), CB)


@pytest.mark.parametrize("view", [{"offset": 1}, {"offset": -1}, {"strides": (16, 4)}])
def test_a_view_outside_its_storage(view):
    with pytest.raises(ValueError, match="damaged PyTorch"):
        read(pt(Tensor(CB, **view)), "a.pt")


@pytest.mark.parametrize("protocol", [2, 4])
def test_a_pickle_may_name_only_the_parts_of_a_tensor(tmp_path, protocol):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    with pytest.raises(ValueError, match=r"names 'posix\.mkdir'"):
        read(pt({"CB": Tensor(CB), "extra": Trap()}, protocol), "a.pt")
    assert not (tmp_path / "ran").exists()


def test_a_file_that_pytorch_wrote(shared):
    tensor, array = (shared / "codebooks" / f"zihao_4x6_M4_{end}" for end in ("KMJ.pt", "JKM.npy"))
    assert scma.load_codebook(tensor) == scma.load_codebook(array)
