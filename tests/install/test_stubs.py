# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stubs against the built module, whose docstrings carry pybind11's signatures."""

import ast
import re
from pathlib import Path

import pytest
from gnuradio import scma
from gnuradio.scma import scma_python

STUB = ast.parse(Path(scma.__file__).with_name("scma_python.pyi").read_text())
PLAIN_TYPES = {"bool", "int", "float", "str", "None"}
FROM_OBJECT = {"__doc__", "__module__", "__eq__", "__hash__", "__repr__", "__reduce__"}


def stubbed(scope):
    return {
        node.target.id if isinstance(node, ast.AnnAssign) else node.name: node
        for node in scope.body
        if isinstance(node, (ast.FunctionDef, ast.ClassDef, ast.AnnAssign))
    }


def built_signature(function):
    line = function.__doc__.splitlines()[0]
    return ast.parse(f"def f{line[line.index('(') :]}: ...").body[0]


def plain_type(annotation):
    name = annotation and ast.unparse(annotation)
    return name if name in PLAIN_TYPES else None


def check_signature(stub, built):
    """Names, order and defaults are equal. So are plain types; the stub may refine the rest."""

    def shape(function):
        args = function.args
        return [
            [arg.arg for arg in args.args],
            [arg.arg for arg in args.kwonlyargs],
            [value and ast.literal_eval(value) for value in args.defaults + args.kw_defaults],
        ]

    def types(function):
        args = function.args.args + function.args.kwonlyargs
        return [plain_type(arg.annotation) for arg in args] + [plain_type(function.returns)]

    assert shape(stub) == shape(built), ast.unparse(built)
    for ours, theirs in zip(types(stub), types(built), strict=True):
        assert theirs in (None, ours), ast.unparse(built)


def check_member(stub, built):
    if isinstance(stub, ast.AnnAssign):
        assert type(built).__name__ == "pybind11_static_property"
        returned = plain_type(built_signature(built.fget).returns)
        assert ast.unparse(stub.annotation) == f"ClassVar[{returned}]"
    elif "property" in map(ast.unparse, stub.decorator_list):
        assert plain_type(built_signature(built.fget).returns) in (None, plain_type(stub.returns))
    else:
        check_signature(stub, built_signature(built))


def test_the_stub_has_the_modules_names():
    assert set(stubbed(STUB)) == {name for name in vars(scma_python) if not name.startswith("__")}


@pytest.mark.parametrize("name", stubbed(STUB))
def test_each_matches_what_is_built(name):
    stub, built = stubbed(STUB)[name], getattr(scma_python, name)
    if not isinstance(stub, ast.ClassDef):
        check_member(stub, built)
        return
    base = built.__bases__[0].__name__
    assert list(map(ast.unparse, stub.bases)) == (
        [] if base == "pybind11_object" else [f"gr.{base}"]
    )
    assert set(stubbed(stub)) == set(vars(built)) - FROM_OBJECT
    for member, node in stubbed(stub).items():
        check_member(node, vars(built)[member])


@pytest.mark.parametrize("name", scma.__all__)
def test_each_name_that_the_package_promises_is_there(name):
    assert callable(getattr(scma, name))


def test_the_lazy_import_offers_every_name_in_its_stub():
    stub = ast.parse(Path(scma.__file__).with_suffix(".pyi").read_text())
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom) and node.module]
    assert sorted(alias.name for node in imports for alias in node.names) == dir(scma)
    with pytest.raises(AttributeError, match=re.escape("'gnuradio.scma' has no attribute 'mpa'")):
        scma.mpa  # noqa: B018
