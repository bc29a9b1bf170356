import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.model.expression import evaluate
from predprey_cli.model.parser import parse
from predprey_cli.numerics.routh_hurwitz import conditions
from predprey_cli.report.output import tables

from .helpers import as_json, invoke, make, model_text

AMPLE = 600  # seconds, so that no answer depends on how busy the machine is


def statuses(result):
    return [verdict.status for verdict in result.verdicts.values()]


@pytest.mark.slow
def test_the_first_papers_formulas_hold_at_other_values():
    coexistence = as_json(predprey.analyze(time_limit=AMPLE))["equilibria"][-1]
    alpha, beta, v, k, mu = values = 4, 1, 50, 3, 2
    scope = dict(zip(("alpha", "beta", "v", "k", "mu"), values, strict=True))
    x = (1 + mu) / (v - k - k * mu)
    y = (alpha * (1 - x) - beta) * (1 + k * x)
    assert {name: evaluate(parse(text), scope) for name, text in coexistence["closed_form"].items()} == approx(
        {"X": x, "Y": y}
    )
    coefficients = [x * (alpha - k * y / (1 + k * x) ** 2), v * x * y / (1 + k * x) ** 3]
    assert [evaluate(parse(text), scope) for text in coexistence["coefficient_formulas"]] == approx(coefficients)
    assert evaluate(parse(coexistence["feasibility"][0]["positive"]), scope) == v - k - k * mu


@pytest.mark.slow
def test_the_fifth_papers_bistability_comes_with_a_start_that_shows_it():
    result = predprey.analyze("holling2-logistic-predator", time_limit=AMPLE)
    assert statuses(result) == ["proved", "proved", "refuted", "refuted"]
    assert result.bounds[0]["formula"]["text"] == "L1" and result.bounds[0]["always"]
    start = dict(zip(("N1", "N2"), result.verdicts["global_stability"].start, strict=True))
    assert min(start.values()) > 0
    assert predprey.timeseries("holling2-logistic-predator", initial=start).runs[0].outcome.state == approx([0, 10])
    assert [one.invasion_rates for one in result.equilibria[1:3]] == [
        approx({"N2": 0.4 + 6.666 / 101}),
        approx({"N1": -0.1}),
    ]
    assert result.equilibria[-1].closed_form is None and "no closed form" in result.equilibria[-1].note


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "x*(1 - x - y)", "y": "y*(2*x - 1)"}, ["proved"] * 4),
        ({"a": "a*(1 - a - 0.5*b)", "b": "b*(1 - b - 0.3*a)"}, ["proved"] * 4),
        ({"x": "x*(3 - x - y)", "y": "y*(x - 1 - z)", "z": "z*(y - 1)"}, ["proved"] * 4),
        ({"x": "x*(1 - x/2) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}, ["proved", "proved", "proved", "observed"]),
        ({"x": "x*(1 - x/3) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}, ["proved", "proved", "proved", "refuted"]),
        ({"a": "a*(1 - a + 2*b)", "b": "b*(1 - b + 2*a)"}, ["proved", "refuted", "refuted", "refuted"]),
        ({"x": "x*(1 - x) - 0.1"}, ["refuted", "proved", "refuted", "refuted"]),
    ],
)
def test_verdicts_on_textbook_models(equations, expected):
    result = predprey.analyze(make(equations), time_limit=AMPLE)
    assert statuses(result) == expected
    assert all(verdict.runs == 200 for verdict in result.verdicts.values() if verdict.status == "observed")


@pytest.mark.parametrize("n", range(1, 9))
def test_routh_hurwitz_agrees_with_the_eigenvalues(n):
    random = np.random.default_rng(n)
    for _ in range(25):
        eigenvalues = np.linalg.eigvals(random.normal(size=(n, n)) - 0.8 * np.sqrt(n) * np.eye(n)).astype(complex)
        found = conditions(eigenvalues)
        assert all(condition.holds for condition in found) == (eigenvalues.real < 0).all()
        scope = {f"A{i}": value for i, value in enumerate(np.poly(eigenvalues).real)}
        assert all(
            c.value == approx(evaluate(parse(c.expression), scope)) for c in found if not c.expression.startswith("D")
        )


def test_algebra_that_takes_too_long_gives_way_to_numbers():
    hard = {x: f"{x}*(a - {x}^3 - b*{y}^2/(1 + c*{z}^3) - exp(-d*{y}*{z}))" for x, y, z in ("xyz", "yzx", "zxy")}
    result = predprey.analyze(make(hard, a=2, b=0.3, c=0.7, d=1.1), time_limit=0.3)
    interior = [one for one in result.equilibria if one.found and one.found.state.all()]
    assert interior and all(one.closed_form is None and one.note and one.routh_hurwitz for one in interior)
    assert "ran out of time" in result.warnings[-1]


def test_algebra_that_crashes_is_not_said_to_have_run_out_of_time(tmp_path, monkeypatch):
    broken = tmp_path / "broken"
    broken.mkdir()
    (broken / "sympy.py").write_text("raise ImportError('a damaged installation')")
    monkeypatch.syspath_prepend(broken)
    result = predprey.analyze(make({"x": "x*(1 - x)"}), time_limit=AMPLE)
    assert [one.found.state[0] for one in result.equilibria] == approx([0, 1])
    jacobian, *_ = tables(result)
    for sentence in (*result.warnings, jacobian.empty, *(one.note for one in result.equilibria)):
        assert "a damaged installation" in sentence and "time" not in sentence
    assert len(result.warnings) == 1


def test_a_jacobian_of_zeros_is_not_said_to_be_missing():
    jacobian, *_ = tables(predprey.analyze(make({"x": "-1"}), time_limit=AMPLE))
    assert (list(jacobian.rows), jacobian.empty) == ([], "Every entry is zero.")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_alone_and_within_a_paper():
    odd = model_text({"x_a_b": "x_a_b*(λ - x_a_b - ж)", "ж": "ж*(x_a_b - Omicron)"}, λ=2, Omicron=1)
    Path("odd.yaml").write_text(odd + r'name: "50% \\input{x} $ & #"', encoding="utf-8")
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{amsmath}\begin{document}\input{part}\end{document}", encoding="utf-8"
    )
    for model, main in (("holling2-harvest", "part.tex"), ("odd.yaml", "paper.tex")):
        Path("part.tex").write_text(invoke("analyze", model, "--format", "latex").stdout, encoding="utf-8")
        done = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", main], capture_output=True, text=True
        )
        assert done.returncode == 0 and Path(main).with_suffix(".pdf").exists(), done.stdout


def test_an_unstable_equilibrium_with_all_species_refutes_global_stability():
    """Past the heteroclinic orbit almost every start dies out, so runs alone would not show it."""
    model = make({"x": "x*((1 - x)*(x - 0.2) - y)", "y": "y*(x - 0.4)"})
    verdict = predprey.analyze(model, time_limit=2).verdicts["global_stability"]
    assert verdict.status == "refuted" and verdict.start == approx([0.4, 0.12])
