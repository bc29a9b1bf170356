"""Model files as people write them: each variant gives the clean file's model, or a message that says what to fix."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from predprey_cli import InputError, load_model
from predprey_cli.dynamics.system import System
from predprey_cli.model.expression import evaluate
from predprey_cli.model.parser import parse

from .helpers import from_text, make

CLEAN = """# café
variables:
  X: 0.5
  Y: 2
parameters:
  alpha1: 0.001
  mu: {value: 3, range: [0, 1000000]}
equations:
  X: alpha1*X*(1 - X) - X^2*Y
  Y: -mu*Y + (X + 1)*Y
"""


def fingerprint(model):
    rates = System(model).rates.value(np.array([0.3, 0.7]))
    return model.names, model.values, model.initial, model.parameters[1].range, rates.tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    assert fingerprint(from_text(CLEAN.replace("\n", line_end).encode(encoding))) == fingerprint(from_text(CLEAN))


def test_greek_in_its_own_code_page():
    assert fingerprint(from_text(CLEAN.replace("é", "e").replace("mu", "μ").encode("cp1253"))) == fingerprint(
        from_text(CLEAN)
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n  ", "\n\t"),
        ("\n  Y", "\n\tY"),
        (": ", ":\t"),
        (" - ", "\u00a0-\u2009"),
        ("0.001", "1e-3"),
        ("0.001", '"0.001"'),
        ("0.001", "“0.001”"),
        ("0.001", "1×10⁻³"),
        ("1000000", "1E6"),
        ("variables", "Variables"),
        ("equations", "EQUATIONS"),
        ("value", "Value"),
        ("-", "−"),
        ("-", "–"),
        ("*", "×"),
        ("*", "·"),
        ("^2", "²"),
        ("^2", "**2"),
        ("mu", "μ"),
        ("-mu", "-µ"),
        ("-mu", "- 𝜇"),
        ("alpha1", "α₁"),
        ("(1 - X)", "[1 - X]"),
        ("-mu*Y + (X + 1)*Y", "[X + 1]*Y - mu*Y"),
        ("-mu*Y + (X + 1)*Y", "[-mu*Y + [X + 1]*Y]"),
        ("-mu*Y + (X", ">\n    -mu*Y\n    + (X"),
        ("  X: alpha1", "  dX/dt: alpha1"),
        ("  X: alpha1", "  X': alpha1"),
        ("  X: alpha1", "  X′: alpha1"),
        ("# café", "---"),
        ("# café", "```yaml"),
    ],
)
def test_a_variant_gives_the_clean_files_model(old, new):
    assert old in CLEAN and fingerprint(from_text(CLEAN.replace(old, new))) == fingerprint(from_text(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "line", "at", "words"),
    [
        ("alpha1*X*(1 - X)", "alpha1X(1-X)", 9, "alpha1X", "alpha1*X*(...)"),
        ("X^2*Y", "X^2Y", 9, "Y", "2*Y"),
        ("X^2*Y", "XY", 9, "XY", "X*Y"),
        ("-mu*Y", "-nu*Y", 10, "nu", "Did you mean 'mu'?"),
        ("-mu*Y", "e^X", 10, "e^X", "exp(x)"),
        ("0.001", "0,001", 6, ",001", "0.001"),
        ("value: 3", "value: 3,5", 7, ",5", "decimal point"),
        ("[0, 1000000]", "[0,5, 10]", 7, "[0,5", "decimal commas"),
        ("[0, 1000000]", "[2, 2]", 7, "[2", "is empty"),
        ("  Y: 2", "  Y: 2\n  X: 1", 5, "X: 1", "first stands on line 3"),
        ("  alpha1: 0.001", "  alpha1: 0.001\n  μ: 1", 8, "mu", "repeated"),
        ("  Y: 2", "  Y: 2\n  Z: 1", 5, "Z", "has no equation"),
        ("alpha1: 0.001", "alpha1: alpha1/2", 6, "alpha1", "circular"),
        ("alpha1: 0.001", "alpha1: X", 6, "X", "cannot be used here"),
        ("(1 - X)", "(1 - X", 9, "(1", "never closed"),
        ("parameters", "paramters", 5, "paramters", "Did you mean 'parameters'?"),
        ("1000000]}", "1000000]", 7, "{value", "Close the bracket"),
        ("-mu*Y", "__import__('os').system('x')", 10, "'os", "no meaning"),
        ("0.001", "!!python/object/apply:os.getcwd []", 6, "!!", "tags"),
        ("0.001", "sqrt(-1)", 6, "sqrt", "no real value"),
    ],
)
def test_a_doubtful_variant_gets_the_line_a_caret_and_a_fix(old, new, line, at, words):
    with pytest.raises(InputError) as caught:
        from_text(CLEAN.replace(old, new))
    heading, text, caret, *_ = str(caught.value).splitlines()
    assert f"model.yaml, line {line}:" in heading and text[caret.index("^") :].startswith(at)
    assert words in str(caught.value)


def test_any_identifier_means_only_what_the_file_says():
    names = ["lambda", "gamma", "E", "I", "N", "S", "e", "n", "on", "no", "null", "pi", "t", "exp", "x0", "ж"]
    text = "variables: {y: 1}\nparameters:\n" + "".join(f"  {name}: {2**i}\n" for i, name in enumerate(names))
    model = from_text(text + f"equations:\n  y: {' + '.join(names)} - y\n")
    assert System(model).rates.value(np.zeros(1)) == [2 ** len(names) - 1] and not model.uses_time


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("3/10", 0.3),
        ("ln(exp(2))", 2),
        ("max(1, 5, 3)", 5),
        ("2*pi", math.tau),
        ("√4·3", 6),
    ],
)
def test_precedence(text, value):
    assert evaluate(parse(text), {}) == value


def test_set_takes_the_same_forms_and_dependent_parameters_follow():
    model = make({"x": "b - x"}, mu=1, b="2*mu")
    assert model.with_values({"μ": "−1.5×10²"}).values == {"mu": -150, "b": -300}
    assert model.with_values({"b": "3*b", "mu": "8/2"}).values == {"mu": 4, "b": 6}
    assert System(model, {"mu": (0, 5)}).rates.linear(np.array([0.0, 4.0]))[0] == approx([-1, 2, 8])
    with pytest.raises(InputError, match="comma"):
        model.with_values({"mu": "1,5"})


def test_extends_changes_only_the_keys_given():
    Path("sub").mkdir()
    Path("sub/base.yaml").write_text("extends: holling2-harvest\nparameters: {k: 7}", encoding="utf-8")
    Path("mine.yaml").write_text(
        "extends: sub/base.yaml\nparameters: {μ: {range: [1, 2]}}\nvariables: {Y: 1}", encoding="utf-8"
    )
    model = load_model("mine.yaml")
    assert (model.name, model.values["k"], model.values["mu"], model.initial) == ("mine", 7, 3.01, (0.04827, 1))
    assert [model.parameter(name).range for name in ("k", "mu")] == [(0.1, 25), (1, 2)]


@pytest.mark.parametrize(
    ("text", "words"), [("extends: model.yaml", "circular"), ("extends: bazykin\nparameters: {alfa: 1}", "'alpha'")]
)
def test_mistakes_with_extends(text, words):
    with pytest.raises(InputError, match=words):
        from_text(text)
