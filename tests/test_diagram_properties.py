import re

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import predprey_cli as predprey

from .helpers import ANY_SIGN, found, from_text, make, reference, reference_model

FACTORS = st.floats(-6, 6).map(lambda exponent: 10.0**exponent)


def rescaled(name, parameter, factors, order, rescale_hints):
    """The same model in other units, with its variables in another order."""
    content = yaml.safe_load(reference_model(name).read_text(encoding="utf-8"))
    names = list(content["variables"])
    units = dict(zip([parameter, "t", *names], factors, strict=False))
    pattern = re.compile(rf"\b({'|'.join([parameter, *names])})\b")
    variables, equations = {}, {}
    for variable in (names[i] for i in order if i < len(names)):
        entry = content["variables"][variable]
        entry = entry if isinstance(entry, dict) else {"initial": entry}
        variables[variable] = {
            "initial": entry["initial"] * (units[variable] if rescale_hints or "range" in entry else 1),
            "range": [end * units[variable] for end in entry.get("range", [0, np.inf])],
        }
        rate = pattern.sub(lambda match: f"({match[1]}/{units[match[1]]!r})", content["equations"][variable])
        equations[variable] = f"{units[variable] * units['t']!r}*({rate})"
    own = content["parameters"][parameter]
    own |= {"value": own["value"] * units[parameter], "range": [end * units[parameter] for end in own["range"]]}
    return from_text(yaml.safe_dump(content | {"variables": variables, "equations": equations}, sort_keys=False))


@pytest.mark.slow
@settings(max_examples=60)
@given(
    case=st.sampled_from(reference("equilibria")),
    factors=st.lists(FACTORS | st.sampled_from([1e-6, 1e6]), min_size=5, max_size=5),
    order=st.permutations(range(3)),
    rescale_hints=st.booleans(),
)
def test_units_and_order_do_not_change_the_points(case, factors, order, rescale_hints):
    model = rescaled(case["model"], case["parameter"], factors, order, rescale_hints)
    result = predprey.continuation(model, param=case["parameter"])
    assert result.complete
    assert found(result) == [(p["type"], approx(p["parameter"] * factors[0], rel=1e-8, abs=0)) for p in case["points"]]


@pytest.mark.slow
@settings(max_examples=30)
@given(
    centre=st.floats(0.2, 0.8),
    radius=st.floats(-3.5, -0.8).map(lambda exponent: 10.0**exponent),
    shares=st.tuples(st.floats(-0.9, -0.02), st.floats(0.02, 0.9)),
    mixing=st.tuples(*[st.floats(-0.4, 0.4)] * 3),
)
def test_planted_folds_and_hopf_points_are_found(centre, radius, shares, mixing):
    """In u the equilibria form a loop with two folds; (v, w) turns unstable between two values of p on it."""
    first, second = (centre + share * radius for share in shares)
    a, b, c = (round(value, 3) for value in mixing)
    definitions = {
        "u": f"x - 3 + {a}*(y - 2)",
        "v": f"y - 2 + {b}*(z - 1)",
        "w": "z - 1",
        "growth": f"(p - {first!r})*({second!r} - p)/{radius!r}^2",
        "du": f"1 - u^2 - ((p - {centre!r})/{radius!r})^2 + {c}*v",
        "dv": "growth*v - 2*w",
        "dw": "growth*w + 2*v",
    }
    equations = {"x": f"du - {a}*(dv - {b}*dw)", "y": f"dv - {b}*dw", "z": "dw"}
    result = predprey.continuation(make(equations, p=(0, 1), definitions=definitions), param="p")
    expected = [("LP", centre - radius), *[("H", first)] * 2, *[("H", second)] * 2, ("LP", centre + radius)]
    assert found(result) == [(kind, approx(value, abs=1e-9)) for kind, value in expected]


@settings(max_examples=20)
@given(place=st.floats(0.1, 0.9), gap=st.floats(-5, -1).map(lambda exponent: 10.0**exponent))
def test_a_close_pair_of_hopf_points_is_found(place, gap):
    growth = f"(p - {place!r})*({place + gap!r} - p)*exp(p)"
    equations = {"x": f"{growth}*x - y - x^3", "y": "x"}
    result = predprey.continuation(make(equations, dict.fromkeys("xy", ANY_SIGN), p=(0, 1.01)), param="p")
    assert found(result) == [("H", approx(place, abs=1e-9)), ("H", approx(place + gap, abs=1e-9))]


def test_a_fold_between_two_hopf_points_within_one_step_is_found():
    """Along the parabola p = (u - 2)^2 the eigenvalues are 4 - 2u and (u - 1.999)(u - 2.002) +- i."""
    growth = "(u - 1.999)*(u - 2.002)"
    equations = {"u": "p - (u - 2)^2", "x": f"{growth}*x - y", "y": f"{growth}*y + x"}
    result = predprey.continuation(make(equations, dict.fromkeys("xy", ANY_SIGN), p=(-1, 1)), param="p")
    assert found(result) == [("LP", approx(0, abs=1e-12)), ("H", approx(1e-6)), ("H", approx(4e-6))]
