"""Letters beyond ASCII, in LaTeX and in figures."""

import shutil
import subprocess
import unicodedata
from pathlib import Path

import pytest
from matplotlib.mathtext import MathTextParser

from predprey_cli.model.names import tex_name
from predprey_cli.model.tex_text import missing_characters, tex_text
from predprey_cli.report.figures.style import symbol

from .helpers import invoke, model_text

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
EUROPEAN = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿßāăąćčďđēėęěğģīįıķĺļľłńņňőœŕřśşšșţťțūůűųźżžŵŷ"


def compile_latex(text):
    Path("part.tex").write_text(text, encoding="ascii")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "part.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")
    log = Path("part.log").read_bytes()
    assert b"Missing character" not in log and b"invalid in math mode" not in log


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("prédateur", r"pr\'{e}dateur"),
        (unicodedata.normalize("NFD", "prédateur"), r"pr\'{e}dateur"),
        ("Größe", r"Gr\"{o}\ss{}e"),
        ("île", r"\^{\i}le"),
        ("łoś, bjørn", r"\l{}o\'{s}, bj\o{}rn"),
        ("Lotka–Volterra 5%", r"Lotka--Volterra 5\%"),
        ("ж狼", r"\texttt{[U+0436]}\texttt{[U+72FC]}"),
    ],
)
def test_text_is_spelled_with_texs_commands(text, tex):
    assert tex_text(text) == tex


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("x", "x"),
        ("Hp", "H_{p}"),
        ("Xi", r"\Xi"),
        ("alpha12", r"\alpha_{12}"),
        ("Mu", r"\mathit{Mu}"),
        ("x_a_b", r"\mathit{x\_a\_b}"),
        ("prédateur2", r"\mathit{\textit{pr\'{e}dateur}}_{2}"),
        ("N_été", r"N_{\mathit{\textit{\'{e}t\'{e}}}}"),
    ],
)
def test_names_in_mathematics(name, tex):
    assert tex_name(name) == tex


@pytest.mark.parametrize("name", ["prédateur", "é", "N_été", "ß2", "ж", "狼"])
def test_a_figure_prints_such_a_name_as_it_is(name):
    assert symbol(name) == name


@pytest.mark.parametrize("name", ["x", "Hp", "alpha12", "Omega_max"])
def test_a_figure_can_set_the_other_names_as_mathematics(name):
    assert symbol(name).startswith("$") and MathTextParser("path").parse(symbol(name)).glyphs


@needs_pdflatex
def test_the_letters_of_european_languages_compile_in_text_and_in_names():
    letters = EUROPEAN + EUROPEAN.upper()
    body = f"{tex_text(letters)}\n\n${tex_name(letters)}$ ${tex_name('x_' + letters)}$"
    assert missing_characters(body) == []
    compile_latex(r"\documentclass{article}\usepackage{amsmath}\begin{document}" + body + r"\end{document}")


@needs_pdflatex
def test_an_analysis_prints_accents_and_says_which_characters_it_cannot():
    model = model_text({"prédateur": "prédateur*(ж - prédateur)"}, ж=2) + "name: forêt\n"
    Path("m.yaml").write_text(model, encoding="utf-8")
    result = invoke("analyze", "m.yaml", "--format", "latex", "--time-limit", "300")
    assert r"\frac{d\mathit{\textit{pr\'{e}dateur}}}{dt}" in result.stdout and r"The model for\^{e}t" in result.stdout
    assert "ж as [U+0436]" in result.stderr and "é" not in result.stderr
    compile_latex(result.stdout)
