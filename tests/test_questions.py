"""SymPy's time limits and crashes, as `analyze` meets them."""

import signal
import sys
from pathlib import Path

import pytest

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.engines.stability.questions import questions

from .children import DYING, LAST_WORDS, install
from .helpers import make, reference_model

BUDGET = 1000
NO_ALARMS = "import signal\nfor name in ('SIGALRM', 'setitimer', 'alarm'): vars(signal).pop(name, None)\n"
# Children run this as they start. It gives SymPy's a few more questions.
MISBEHAVING = """
from importlib.machinery import SourceFileLoader
from tests import children

execute = SourceFileLoader.exec_module

def execute_and_extend(loader, module):
    execute(loader, module)
    if module.__name__.endswith("algebra.child"):
        module.Algebra.hang = lambda self, how: children.hang(how)
        module.Algebra.die = lambda self: children.die()
        module.Algebra.hoard = lambda self: len(bytes(5 * 2**30))

SourceFileLoader.exec_module = execute_and_extend
"""


@pytest.fixture
def asked(monkeypatch):
    """The equilibrium is sqrt(a/b), which SymPy would respell as sqrt(a)/sqrt(b) if it were let."""
    install(monkeypatch, "sitecustomize", MISBEHAVING)
    with questions(System(make({"x": "x*(a - b*x^2)"}, a=8, b=2)), BUDGET) as asked:
        yield asked


def about_the_closed_form(asked):
    return asked.ask("feasibility", number=0), asked.ask("linearization", number=0, present=[True])


@pytest.mark.slow
@pytest.mark.parametrize("how", ["in Python", "in C"])
def test_a_late_question_costs_only_its_share_and_loses_no_closed_form(asked, how):
    (solution,) = asked.ask("solve", present=[True])["solutions"]
    assert solution["values"] == [2] and solution["formulas"][0]["text"] == "sqrt(a/b)"
    before = about_the_closed_form(asked)
    assert asked.ask("hang", 1 / BUDGET, how=how) is None
    assert asked.last_failure == "within the time limit"
    assert about_the_closed_form(asked) == before and None not in before
    assert asked.last_failure is None
    assert len(asked.warnings) == 1 and "ran out of time" in asked.warnings[0]
    assert asked.ask("solve", present=[False])["solutions"][0]["number"] == 1


def test_a_crash_is_not_a_time_out_and_the_next_question_is_answered(asked):
    assert asked.ask("die") is None and LAST_WORDS in asked.last_failure
    assert asked.ask("nonnegative") == [True]
    assert len(asked.warnings) == 1 and LAST_WORDS in asked.warnings[0] and "time" not in asked.warnings[0]


def test_a_crash_at_start_up_is_reported_once(monkeypatch):
    install(monkeypatch, "sympy", "open('starts', 'a').write('.')\n" + DYING)
    with questions(System(make({"x": "1 - x"})), 0.01) as asked:
        assert [asked.ask("jacobian") for _ in range(5)] == [None] * 5
    assert len(asked.warnings) == 1 and LAST_WORDS in asked.warnings[0] and "time" not in asked.warnings[0]
    assert Path("starts").read_text(encoding="utf-8") == "."


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_memory_is_capped(asked):
    assert asked.ask("hoard") is None and "MemoryError" in asked.last_failure


@pytest.mark.slow
def test_slow_questions_leave_time_for_the_others_without_alarms(monkeypatch):
    """With no predators, x is 0 or K. Several other questions would each outlast the whole budget."""
    install(monkeypatch, "sitecustomize", NO_ALARMS)
    for name in ("SIGALRM", "setitimer", "alarm"):
        monkeypatch.delattr(signal, name, raising=False)
    result = predprey.analyze(reference_model("slow-algebra"))
    forms = [[formula["text"] for formula in one.closed_form] for one in result.equilibria if one.closed_form]
    assert forms == [["0", "0", "0"], ["K", "0", "0"]]
    assert "ran out of time" in result.warnings[-1]
