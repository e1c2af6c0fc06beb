# SPDX-License-Identifier: GPL-3.0-or-later
import json
import pprint

import numpy as np
import pytest
from codebook_files import CB, KMJ, read
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error")

WHOLE = f"import numpy as np\nCB = np.array({CB.tolist()})\n"


def users(template):
    return "".join(template.format(j, user.tolist()) for j, user in enumerate(CB))


def notebook(*sources):
    cells = [{"cell_type": "code", "source": source.splitlines(True)} for source in sources]
    return json.dumps({"cells": [{"cell_type": "markdown"}, *cells], "nbformat": 4}, indent=1)


@given(order=st.permutations(range(3)), width=st.integers(20, 400))
def test_nested_lists_in_any_order_and_wrapping(order, width):
    array = CB.transpose(order)
    real, imaginary = (pprint.pformat(p.tolist(), width=width) for p in (array.real, array.imag))
    for name in "a.py", "a.txt", "a.m":
        assert np.array_equal(read(f"b_re = {real}\nb_im = {imaginary}\n", name), CB)


@pytest.mark.parametrize(
    "text",
    [
        WHOLE + "print(CB)\nnp.save('a', CB)\nfor j in range(6):\n  plt.plot(CB[j])\ndel CB",
        WHOLE + "print 'the shape is', CB.shape",
        WHOLE + "CB = CB.transpose(1, 2, 0)[:, ::-1] * 2\nCB[...] = CB[:, ::-1]\nCB /= 2",
        WHOLE + "other = CB[0].copy()\nother[0] = f()",
        "K, M = 4, 4\nb = torch.zeros(K, M, 6, device=d)\n"
        + users("b[:, :, {}] = torch.tensor({})\n"),
        "b = np.zeros((6, 4, 4), complex)\n"
        + users("b[{}] = {}\n").replace("[0j, 0j, 0j, 0j]", "[0] * 4"),
        users("C{} = {}\n"),
        users("C{} = np.array({})\n") + "CB = np.stack([C0, C1, C2, C3, C4, C5], axis=-1)",
        "b = []\n" + users("b.append({1})\n"),
        "b = {}\n" + users("b[{}] = {}\n"),
        "b = {" + users("'user{}': {},\n") + "}",
        "class Book:\n" + users("  def user{}(self):\n    return np.array({})\n"),
        "J = 6\nclass Link:\n def __init__(self):\n  self.b = np.zeros((J, 4, 4))\n"
        + users("  self.b[{}] = {}\n"),
        f"if __name__ == '__main__':\n  b: list = np.array({KMJ.ravel().tolist()})"
        ".reshape(4, 4, -1)",
        f"b = np.array({CB.real.tolist()}) + 1j * np.array({CB.imag.tolist()})",
    ],
    ids=lambda _: "",
)
def test_python_as_people_write_it(text):
    assert np.array_equal(read(text, "a.py"), CB)
    assert np.array_equal(
        read(notebook("%matplotlib inline\n!ls", text, "not code"), "a.ipynb"), CB
    )


@pytest.mark.parametrize(
    "expression, row",
    [
        ("[1, -2] * 2", [1, -2, 1, -2]),
        ("np.array([1, -2]) * 2", [2, -4]),
        ("[1] + [-2]", [1, -2]),
        ("np.array([1, 2]) + [1, -3]", [2, -1]),
        ("[1 -2, -2**2]", [-1, -4]),
        ("np.exp(1j * np.pi) * np.sqrt([4, 9]) / complex(0, 1)", [2j, 3j]),
        ("np.array([[1, 2j], [3, 4]]).T.conj()[-1]", [-2j, 4]),
    ],
)
def test_expressions_mean_what_they_do_in_python(expression, row):
    assert read(f"CB = {expression}", "a.py", layout="JK,M", users=1)[0, 0] == pytest.approx(row)


@pytest.mark.parametrize(
    "ending",
    [
        "CB = CB / np.linalg.norm(CB)",
        "CB = np.load('better.npy')",
        "for j in range(6): CB[j] *= 2",
        "if scaled: CB = 2 * CB",
        "CB, F = improve(CB)",
        "CB[CB > 1] = 0",
        "CB[0][1] = 1",
        "CB.real = 0",
        "CB[0] = [1, 2, 3]",
        "CB = CB.reshape(4, 4, 6, order='F')",
        "CB @= rotation",
        "CB = (1024 * CB).astype(int)",
        "CB = np.array(CB, dtype=np.float32)",
        "with np.load(name) as CB: pass",
    ],
)
def test_a_value_that_needs_python_is_not_taken_stale(ending):
    with pytest.raises(ValueError, match=r"CB is set in line 3, where .*not run"):
        read(WHOLE + ending, "a.py")


@pytest.mark.parametrize(
    "ending",
    [
        "from better import *",
        "from better import CB",
        "exec(open('better.py').read())",
        "normalise(CB)",
        "CB.mul_(2)",
        "first = CB[0]; first *= gain",
        "for user in CB: user /= 2",
        "def scale(): CB[0] *= gain",
        "def replace(): global CB; CB = other()",
        "%run better.py",
    ],
)
def test_what_may_change_the_codebook_draws_a_warning(ending):
    with pytest.warns(UserWarning, match="but line 3 "):
        assert np.array_equal(read(WHOLE + ending, "a.py"), CB)


def test_each_function_has_its_own_codebook():
    text = "".join(f"def {n}():\n CB = {(g * CB).tolist()}\n" for n, g in [("low", 1), ("high", 2)])
    with pytest.raises(ValueError, match=r"several codebooks.*'low:CB'.*'high:CB'"):
        read(text, "a.py")
    assert np.array_equal(read(text, "a.py", "high:CB"), 2 * CB)


def test_nothing_is_run(tmp_path):
    text = f"import os\nos.mkdir({str(tmp_path / 'a')!r})\nx = os.mkdir({str(tmp_path / 'b')!r})\n"
    assert np.array_equal(read(text + WHOLE, "a.py"), CB)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.py", WHOLE[:-20], "line 2 is not valid Python"),
        ("a.py", "CB = [[1, -1], [1]]", "rows of a list differ"),
        ("a.ipynb", notebook(WHOLE, "\nCB = f(CB)"), "CB is set in cell 3, line 2"),
        ("a.ipynb", notebook(WHOLE, "CB = [1,"), "cell 3, line 1 is not valid Python"),
        ("a.ipynb", '{"nbformat": 3, "worksheets": []}', "older than format 4"),
        ("a.h", "int x;", "it is C or C"),
        ("a.txt", "static const float b[2][2] = {{1, -1}, {0, 0}};", "it is C or C.*CSV"),
    ],
    ids=lambda _: "",
)
def test_mistakes_are_named(name, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, name)
