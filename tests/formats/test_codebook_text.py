# SPDX-License-Identifier: GPL-3.0-or-later
import re

import numpy as np
import pytest
from codebook_files import CB, INDEXED, LONG, PARTS, TEXTS, cells, lines, literal, read, written
from gnuradio.scma.formats.text import parse_number
from hypothesis import given
from hypothesis import strategies as st

TABLES = [name for name in TEXTS if name.endswith(".csv")]
STACKED = cells(CB.reshape(24, 4))
PAGES = TEXTS["pages.m"]

SAVED_AS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "capitals": str.upper,
}
TYPED_AS = {
    "title": lambda text: "Codebook for 6 users on 4 resources, 2015\n" + text,
    "code page": lambda text: ("% Müller's codebook\n" + text).encode("cp1252"),
    "gbk": lambda text: ("% 码本\n" + text).encode("gbk"),
    "blank lines": lambda text: "\n" + re.sub(r"(?<!\.)\n", "\n \n", text),
    "typeset minus": lambda text: text.replace("-", "\u2212"),
}


@pytest.mark.parametrize("change", SAVED_AS)
@pytest.mark.parametrize("name", TEXTS)
def test_however_it_was_saved(name, change):
    assert np.array_equal(read(SAVED_AS[change](TEXTS[name]), name), CB)


@pytest.mark.parametrize("change", TYPED_AS)
@pytest.mark.parametrize("name", [name for name in TEXTS if "json" not in name])
def test_however_it_was_typed(name, change):
    assert np.array_equal(read(TYPED_AS[change](TEXTS[name]), name), CB)


@pytest.mark.parametrize("name", TEXTS)
def test_the_content_tells_the_format(name):
    assert np.array_equal(read(TEXTS[name], "codebook.txt"), CB)


@pytest.mark.parametrize("separator", [";", "\t", " ", "   ", "; ", "|"])
@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize("name", [*TABLES, "aff3ct.cb"])
def test_separators_and_decimal_marks(name, separator, mark):
    text = TEXTS[name].replace(" " if name.endswith(".cb") else ",", separator).replace(".", mark)
    assert np.array_equal(read(text, name), CB)


@pytest.mark.parametrize(
    "text",
    [
        written(np.savetxt, CB.reshape(24, 4), delimiter=",", header="from NumPy"),
        written(np.savetxt, CB.reshape(24, 4)),
        lines(cells(CB.reshape(24, 4), "{0.real:9.4f} + {0.imag:.4f}i"), " ").replace("+ -", "- "),
        lines([f'"{cell.replace(".", ",")}"' for cell in row] for row in STACKED),
        lines([["", 0, 1, 2, 3]] + [[n, *row] for n, row in enumerate(STACKED)]),
        lines([f"row {n}", *row, "", "checked"] for n, row in enumerate(STACKED)),
        lines([*INDEXED[:21], INDEXED[0], *INDEXED[21:]]),
        lines([*STACKED[:20], ["continued"], *STACKED[20:], ["end of table"]]),
        lines([INDEXED[0], ["-", "-", *"VVVVVVVV"], *INDEXED[1:]]),
        lines(row[::-1] for row in INDEXED),
        lines(row[:1] + row[2:] for row in INDEXED),
        lines([row[0] if row[1] in (1, "resource") else "", *row[1:]] for row in INDEXED),
        lines([LONG[0], *(row for row in LONG[:0:-1] if row[3])]),
        f"Real part\n{lines(np.hstack(CB).real)}Imaginary part\n{lines(np.hstack(CB).imag)}",
    ],
    ids=lambda _: "",
)
def test_tables_as_programs_and_people_write_them(text):
    assert np.array_equal(read(text, "a.csv"), CB)


def changed(rows, row, column, cell):
    rows = [list(row) for row in rows]
    rows[row][column] = cell
    return lines(rows)


@pytest.mark.parametrize(
    "name, text, message",
    [
        *(
            ("a.csv", changed(PARTS, 5, 2, cell), f"line 6, column 3 is {re.escape(repr(cell))}")
            for cell in ("NaN", "#DIV/0!", "(0.25)", "0.25-", "1-2", "0.1.2", "O.5", "1_0")
        ),
        ("a.csv", changed(STACKED, 0, 0, "n/a"), "line 1, column 1 is 'n/a'"),
        ("a.csv", changed(PARTS, 5, 2, ""), "line 6, column 3 is empty"),
        ("a.csv", changed(PARTS, 5, 2, "1,2"), "line 6 has 9 cells"),
        ("a.csv", changed(PARTS, 5, 2, '"1,234"'), "line 6 has '1,234'.*one decimal mark"),
        ("a.csv", changed(LONG, 2, 2, 0), "lines 2 and 3 have the same indices"),
        ("a.csv", lines(LONG[:-1]), "some are missing"),
        ("a.csv", lines(row[:-1] for row in LONG), "0 imaginary"),
        ("a.csv", lines(row for row in INDEXED if row[0] != 3), "with a gap"),
        ("a.csv", "title only\n", "no rows of numbers"),
        ("a.cb", "", "it is empty"),
        ("a.cb", lines(PARTS, " "), "starts with three whole numbers"),
        ("a.cb", "6 4 3\n0 0\n", "size is 3"),
        ("a.cb", "6 4 4\n" + lines(PARTS[:-1], " "), "cut off: it has 184 numbers.*need 192"),
        ("a.cb", "6 4 4\n" + lines(PARTS * 2, " "), "has 384 numbers"),
        ("a.cb", TEXTS["aff3ct.cb"][:-3], "cut off: line 25 ends in '0.00'"),
        ("a.m", PAGES[:-20], "cut off: a bracket from line 21"),
        ("a.json", '{"cb": [[1, 2]], "cb": 3}', "'cb' twice"),
        ("a.txt", b"\x00\x01\x02\x00\x00\xff\x00x", "not text"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_mistakes_are_named(name, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, name)


def test_encoding_option():
    assert np.array_equal(read(TEXTS["aff3ct.cb"].encode("cp037"), "a.cb", encoding="cp037"), CB)
    with pytest.raises(ValueError, match="encoding is 'klingon'"):
        read(TEXTS["aff3ct.cb"], "a.cb", encoding="klingon")


@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_any_complex_number_in_any_spelling(value):
    re, im, sign = repr(value.real), repr(abs(value.imag)), "-" if value.imag < 0 else "+"
    for imaginary in f"{im}i", f"{im}J", f"1j*{im}", f"i*{im}", f"{im}*1i", f"{im}*j", f"j{im}":
        assert parse_number(f"{re}{sign}{imaginary}") == value
        assert parse_number(f"({re} {sign} {imaginary})") == value


def users(template, **style):
    return "".join(template.format(j + 1, literal(user, **style)) for j, user in enumerate(CB))


@pytest.mark.parametrize(
    "text",
    [
        users("CB{{{}}} = {};\n"),
        users("s.user{} = {}, "),
        users("s({}).cb = {};\n"),
        "K = 4; M = 4; J = 6;\nCB = zeros(K, M, J);\n" + PAGES,
        users("C{} = {};\n") + "CB = cat(3, C1, C2, C3, C4, C5, C6);\nall = [C1 C2 C3 C4 C5 C6];",
        "CB = {" + ", ...\n".join(map(literal, CB)) + "};",
        "".join(f"CB({j + 1},:,:) = {literal(user.T)}.';\n" for j, user in enumerate(CB)),
        "".join(f"C{j} = {literal(user.T.conj() * 2, '{}')}'/2;\n" for j, user in enumerate(CB)),
        users("C{} = {};\n", form="{0.real}{0.imag:+}*1i", row_end=" % a ] comment\n"),
        users("C{} = {};\n", form="complex({0.real}, {0.imag})", row_end="; ... more\n"),
        f"function CB = mine()\nclc; clear all\n{PAGES}disp('it''s 100% [done');\nend\n",
        f"%{{\n{users('D{} = 2*{};')}\n%}}\n{PAGES}for n = 1:10\n y(n) = CB(1,end,1);\nend\n",
        "p.K = 4; p.size.M = 4; p.CB = zeros(p.K, p.size.M, 6);\n" + PAGES.replace("CB", "p.CB"),
        PAGES + "CB = CB(:, end:-1:1, :); CB(:, [4 3 2 1], 1:end) = CB; first = CB(:,:,1:end-1);",
        PAGES + "save out CB\nclear\nreturn\nCB = 2 * CB;",
        PAGES + "system('touch ran');\nfunction f\nCB = 1;\nend",
    ],
    ids=lambda text: text[:12],
)
def test_scripts(text):
    assert np.array_equal(read(text, "a.m"), CB)


@pytest.mark.parametrize(
    "expression, row",
    [
        ("[1 -2]", [1, -2]),
        ("[1 - 2, 3-1]", [-1, 2]),
        ("[1 + 2i -3 -4i 5]", [1 + 2j, -3, -4j, 5]),
        ("[-2^2 2^-1]", [-4, 0.5]),
        ("[1 (2)]", [1, 2]),
        ("[1.,.5e1]./2", [0.5, 2.5]),
        ("[1 j]*[0 1; 1 0]", [1j, 1]),
        ("sqrt([-4 9]) .* exp(1i*pi)", [-2j, -3]),
        ("[1...\n2]", [1, 2]),
    ],
)
def test_expressions_mean_what_they_do_in_matlab(expression, row):
    assert read(f"CB = {expression};", "a.m", layout="JK,M", users=1)[0, 0] == pytest.approx(row)


@pytest.mark.parametrize(
    "ending",
    [
        "CB = CB / norm(CB(:));",
        "for j = 1:6\n CB(:,:,j) = CB(:,:,j) * 2;\nend",
        "if scaled, CB = 2 * CB; end",
        "if a, else CB = 2 * CB; end",
        "[CB, F] = improve(CB);",
        "CB /= 2;",
        "CB = CB(:,:,1:end+1);",
        "CB = CB(:,:,6:0:1);",
        "CB(:,:,1).a = 1;",
        "CB(:,:,6) = [];",
        "CB(:,:,7) = [1 2; 3];",
        "eval('CB = 2 * CB');",
        "CB = " + "(" * 1000 + "CB" + ")" * 1000,
    ],
    ids=lambda text: text[:24],
)
def test_a_value_that_needs_matlab_is_not_taken_stale(ending):
    with pytest.raises(ValueError, match=r"CB is set in line 2[56], where .*not run"):
        read(PAGES + ending, "a.m")


def test_a_faulty_last_user_is_not_dropped():
    with pytest.raises(ValueError, match="lacks C6, which is set in line 25"):
        read(TEXTS["users.m"] + "C6 = rot90(C6);", "a.m")


@pytest.mark.parametrize(
    "name, first, last", [("pages.m", "earlier:CB", "CB"), ("users.m", "earlier:C", "C1..C6")]
)
def test_one_codebook_after_another_under_the_same_names(name, first, last):
    text = TEXTS[name] + TEXTS[name].replace("0.9615", "0.9")
    with pytest.raises(ValueError, match=f"several codebooks.*'{first}"):
        read(text, name)
    assert np.array_equal(read(text, name, first), CB)
    assert not np.array_equal(read(text, name, last), CB)


def test_what_a_script_goes_on_to_finish_is_not_the_codebook():
    halves = "".join(f"C{j + 1} = {literal(user[:, :2])};\n" for j, user in enumerate(CB))
    text = halves + "CB = mirror(C1, C2, C3, C4, C5, C6);"
    with pytest.raises(ValueError, match=r"codebook: CB is set in line 25, where 'mirror"):
        read(text, "a.m")
    assert np.array_equal(read(text, "a.m", "C1..C6"), CB[:, :, :2])
    with pytest.raises(ValueError, match="holds vectors"):
        read("MC1 = [1 -1 2 -2]; MC2 = [2i -2i 1i -1i];", "a.m")
