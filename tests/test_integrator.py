"""The integrator's methods, dense output and variational equations."""

import math

import numpy as np
import pytest
import symengine
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import predprey_cli as predprey
from predprey_cli.dynamics.flow import Flow
from predprey_cli.dynamics.motion import motion_of
from predprey_cli.dynamics.system import System
from predprey_cli.numerics.integrator import dop853, radau
from predprey_cli.numerics.integrator.elimination import Factors, factor, solve
from predprey_cli.numerics.integrator.interface import Integrator
from predprey_cli.numerics.integrator.problem import Accuracy
from predprey_cli.simulation import classification
from predprey_cli.simulation.path import Path

from .helpers import ANY_SIGN, make, run_process


def path_of(model, until):
    path = Path(System(model), np.array(model.initial))
    path.extend(until, steps=100_000)
    assert path.time == until
    return path


def test_the_methods_integrate_polynomials_up_to_their_orders():
    radau_weights = np.linalg.inv(radau.TO_SLOPES)[-1]
    for times, weights, order in ((dop853.TIMES, dop853.COUPLING[dop853.STAGES], 8), (radau.TIMES, radau_weights, 9)):
        assert [weights @ times**power for power in range(order)] == approx(1 / np.arange(1, order + 1), rel=1e-12)
    assert dop853.COUPLING.sum(axis=1) == approx(dop853.TIMES, abs=1e-13)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("band", [1, 3, 9])
def test_elimination_solves_full_and_banded_systems(is_complex, band):
    random = np.random.default_rng(band)
    real, imaginary = np.triu(np.tril(random.normal(size=(2, 9, 9)), band), -band)
    matrix = Factors(9, is_complex)
    matrix.imaginary[:] = imaginary.T
    matrix.real[:] = real.T
    x, y = random.normal(size=(2, 9))
    expected = np.linalg.solve(real + 1j * imaginary, x + 1j * y) if is_complex else np.linalg.solve(real, x)
    factor(matrix)
    solve(matrix, x, y if is_complex else x)
    assert (x + 1j * y if is_complex else x) == approx(expected, rel=1e-10)


@pytest.mark.parametrize(("speed", "is_stiff"), [(1, False), (1e7, True)])
def test_the_dense_output_is_accurate(speed, is_stiff):
    path = path_of(make({"x": f"cos(t) - {speed}*(x - sin(t))"}, {"x": ANY_SIGN | {"initial": 0}}), 20)
    times = np.random.default_rng(0).uniform(0, 20, 500)
    assert path.leg.last.is_stiff[0] == is_stiff and path.steps < 400
    assert path.sampled(times)[:, 0] == approx(np.sin(times), abs=2e-8)


def test_the_stiff_method_takes_over_and_hands_back():
    model = make({"x": "cos(t) - if(abs(t - 150) < 50, 1e6, 0.1)*(x - sin(t))"}, {"x": ANY_SIGN | {"initial": 0}})
    path = path_of(model, 300)
    assert path.leg.sampled(np.array([50.0, 150.0, 290.0])).is_stiff.tolist() == [False, True, False]
    assert path.last[0] == approx(math.sin(300), abs=1e-8)


def test_robertsons_reactions_agree_with_scipy():
    def rates(t, u):
        slow, fast, fastest = 0.04 * u[0], 1e4 * u[1] * u[2], 3e7 * u[1] ** 2
        return [fast - slow, slow - fast - fastest, fastest]

    model = make({"a": "1e4*b*c - 0.04*a", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}, {"b": 0, "c": 0})
    path = path_of(model, 1e8)
    expected = solve_ivp(rates, (0, 1e8), [1, 0, 0], "LSODA", rtol=1e-12, atol=1e-22).y[:, -1]
    assert path.steps < 500 and path.last == approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("speed", [1, 1e6])
def test_the_variational_equations_of_a_linear_system_give_its_exponential(speed):
    model = make({"x": "y + 0.5*x", "y": "-z", "z": f"{speed}*(x - z)"}, dict.fromkeys("xyz", ANY_SIGN))
    flow = Flow(System(model), np.ones(3, dtype=bool))
    tangent = np.array([1.0, 2.0, 3.0])
    run = Integrator(motion_of(flow), 0.0, np.zeros(3), tangent)
    run.run_to(30.0, 5000, Accuracy(1e-10))
    expected = expm(30 * np.array([[0.5, 1, 0], [0, 0, -1], [speed, 0, -speed]])) @ tangent
    assert run.tangent == approx(expected, rel=1e-6)
    assert run.stretching == approx(math.log(np.linalg.norm(expected)), abs=1e-6)


def test_a_dip_below_zero_within_one_step_is_a_collapse():
    """x = (t - 1)^2 - 1e-6, which one step would integrate exactly."""
    path = Path(System(make({"x": "2*(s - 1)", "s": "1"}, {"x": 1 - 1e-6, "s": 0})), np.array([1 - 1e-6, 0]))
    path.extend(10, steps=100)
    assert (path.halt.kind, path.halt.time) == ("collapse", approx(0.999, abs=1e-9))


def test_basins_do_not_depend_on_the_number_of_cores(monkeypatch):
    def labels(cores):
        monkeypatch.setattr(classification, "usable_cores", lambda: cores)
        return predprey.phase("holling3-nonlinear-harvest", basins=40).basins.labels

    assert np.array_equal(labels(1), labels(5))


MIXED = {
    "x": "x*(1 - x - y) - 2*x*heaviside(x - 0.6)",
    "y": "y*(z - 0.5) + exp(-((t - 0.5)/0.1)^2)/100",
    "z": "1e4*(x - z)",
}


def test_the_machine_code_computes_what_its_python_source_does(monkeypatch):
    """A slide, a pulse and both methods. Run as Python, an index outside its array would raise."""
    model = make(MIXED, {"x": 0.7, "y": 0.1})
    compiled = path_of(model, 1.0)
    times = np.linspace(0, 1, 4)
    samples = compiled.sampled(times)
    assert compiled.leg.steps.sliding.any() and compiled.leg.steps.is_stiff.any()
    monkeypatch.setenv("PREDPREY_INTERPRET", "1")
    assert path_of(model, 1.0).sampled(times) == approx(samples, rel=1e-8)


def test_a_symengine_without_llvm_gives_the_same_run(monkeypatch):
    monkeypatch.setattr(symengine, "have_llvm", False)
    assert path_of(make({"unseen": "unseen*(2 - unseen)"}), 1.0).last[0] == approx(2 / (1 + math.exp(-2)), rel=1e-9)


@pytest.mark.parametrize("command", ["continue --param mu", "equilibria"])
def test_commands_that_do_not_simulate_do_not_load_the_integrator(command, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    imports = run_process(*command.split(), "--format", "json").stderr
    assert "symengine" in imports and "llvmlite" not in imports and "numerics.integrator" not in imports
