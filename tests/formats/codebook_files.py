# SPDX-License-Identifier: GPL-3.0-or-later
"""One codebook, written the ways that people write them."""

import io
import json

import numpy as np
from gnuradio import scma
from gnuradio.scma.formats import parse
from gnuradio.scma.formats.contents import Contents
from scipy.io import savemat

CB = scma.load_codebook("ocb-4x6-m4").codewords.round(4) + 0j
KMJ = CB.transpose(1, 2, 0)


def read(data, name, variable=None, layout=None, users=None, encoding=None):
    stream = io.BytesIO(data.encode() if isinstance(data, str) else data)
    return parse(stream, name, Contents(variable, encoding), layout, users).codewords


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def npy(array):
    return written(np.save, array)


def mat(**variables):
    return written(savemat, variables, do_compression=True)


def xlsx(**sheets):
    from openpyxl import Workbook

    workbook = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(workbook.save)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def cells(matrix, form="{0.real:.4f}{0.imag:+.4f}i"):
    return [[form.format(value) for value in row] for row in matrix]


def literal(matrix, form="{0.real:.4f}{0.imag:+.4f}i", separator=" ", row_end=";...\n  "):
    return "[" + row_end.join(map(separator.join, cells(matrix, form))) + "]"


PARTS = cells(CB.view(float).reshape(24, 8), "{:.4f}")
INDEXED = [["user", "resource", *(f"{part}{m}" for m in range(4) for part in ("re", "im"))]] + [
    [n // 4 + 1, n % 4 + 1, *row] for n, row in enumerate(PARTS)
]
LONG = [["User", "Resource", "Codeword", "Real", "Imag"]] + [
    [*index, value.real, value.imag] for index, value in np.ndenumerate(CB)
]
TEXTS = {
    "aff3ct.cb": "6 4 4 \n" + lines(PARTS, " "),
    "stacked.csv": lines(cells(CB.reshape(24, 4))),
    "side-by-side.csv": lines(cells(np.hstack(CB))),
    "parts.csv": lines(PARTS),
    "indexed.csv": lines(INDEXED),
    "long.csv": lines(LONG),
    "blocks.csv": "".join(f"User {j + 1}\n{lines(cells(user))}" for j, user in enumerate(CB)),
    "pages.m": "".join(f"CB(:,:,{j + 1}) = {literal(user)};\n" for j, user in enumerate(CB)),
    "users.m": "".join(
        f"C{j + 1} = {literal(user, '{0.real:.4f} + 1j*{0.imag:.4f}', ', ', chr(10))} % one\n"
        for j, user in enumerate(CB)
    ),
    "lists.json": json.dumps({"cb_real": CB.real.tolist(), "cb_imag": CB.imag.tolist()}),
}
