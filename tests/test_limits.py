"""Each limit refuses its input before doing the work. scripts/benchmark.py measures how soon."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from predprey_cli import InputError, limits
from predprey_cli.dynamics.system import System
from predprey_cli.model.parser import parse

from .helpers import from_text, invoke
from .oversized import FILES, OPTIONS


@pytest.mark.parametrize("name", FILES)
def test_an_oversized_file_is_refused(name):
    Path(name).write_text(FILES[name], encoding="utf-8")
    result = invoke("batch" if "study" in name else "equilibria", name)
    assert result.exit_code == 2 and "limit" in result.stderr


@pytest.mark.parametrize("options", OPTIONS)
def test_an_oversized_option_is_refused(options):
    result = invoke(*options.split())
    assert result.exit_code == 2 and "limit" in result.stderr


def test_a_long_chain_of_extends_is_refused():
    for i in range(limits.EXTENDS_DEPTH + 2):
        Path(f"{i}.yaml").write_text(f"extends: {i + 1}.yaml", encoding="utf-8")
    assert "limit" in invoke("equilibria", "0.yaml").stderr


PIECES = [
    *"xyk0123456789+-*/^()[],.: ",
    "exp(",
    "min(",
    "sqrt(",
    "log(",
    "abs(",
    "heaviside(",
    "1e308",
    "²",
    "μ",
    "−",
    "**",
    "pi",
    "t",
]
FORMULAS = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)
WELL_FORMED = st.recursive(
    st.sampled_from(["x", "y", "k", "0", "1", "-2", "0.5", "1e200", "(x - x)"]),
    lambda inner: st.one_of(
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "abs", "tan", "tanh", "heaviside"]), inner),
        st.builds("max({},{})".format, inner, inner),
    ),
    max_leaves=7,
)
YAML = (
    "variables: {x: 1, y: {initial: 2, range: [0, 5]}}\nparameters:\n  k: &a 2\nequations:\n  x: k - x\n  y: FORMULA\n"
)
XPP = "par k=2\nf(a,b)=a*b\nx'=f(k,x)-if(x>1)then(1)else(0)\nz[1..2]=[j]\ny'=FORMULA\ninit x=1\n@ parmax=3\ndone\n"


def outcome(function):
    """Any exception but our own fails the test."""
    try:
        return function()
    except InputError as error:
        return str(error)


@settings(max_examples=500)
@given(FORMULAS | st.text(max_size=20))
def test_the_expression_parser_raises_only_our_error(text):
    assert outcome(lambda: parse(text))


@pytest.mark.slow
@settings(max_examples=200)
@given(WELL_FORMED)
def test_any_formula_compiles_or_is_refused(formula):
    assert outcome(lambda: System(from_text(YAML.replace("FORMULA", formula))))


@pytest.mark.parametrize(("template", "suffix"), [(YAML, ".yaml"), (XPP, ".ode")])
@settings(max_examples=300)
@given(data=st.data())
def test_the_file_readers_raise_only_our_error(template, suffix, data):
    content = template.replace("FORMULA", data.draw(st.just("-y") | FORMULAS)).encode()
    inserts = st.binary(max_size=3) | st.sampled_from(
        [s.encode() for s in [*"{}[]&*!|>'\"%@#\n\t\\=?-", "<<: ", "*a", "---\n", "..", "(0)"]]
    )
    for _ in range(data.draw(st.integers(0, 3))):
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(inserts) + content[at + data.draw(st.integers(0, 3)) :]
    assert outcome(lambda: from_text(content, suffix))
