from pytest import approx

import predprey_cli as predprey

from .helpers import as_json, make

R = 0.8
K = 1000
Q = 0.05
PRICE = 3
COST = 30
FISHERY = make(
    {"N": "r*N*(1 - N/K) - q*E*N"},
    r=R,
    K=K,
    q=Q,
    E=(0, 25),
    outputs={"catch": "q*E*N", "profit": f"{PRICE}*catch - {COST}*E"},
)


def best(model, **options):
    return predprey.optimize(model, **options).optimum


def test_the_maximum_sustainable_yield():
    found = best(FISHERY, maximize="catch", over=["E"])
    assert found.value == approx(R * K / 4, rel=1e-7)
    assert found.parameters["E"] == approx(R / (2 * Q), rel=1e-7)


def test_the_maximum_economic_yield():
    found = best(FISHERY, maximize="profit", over=["E"])
    room = 1 - COST / (PRICE * Q * K)
    assert found.value == approx(PRICE * R * K / 4 * room**2, rel=1e-7)
    assert found.parameters["E"] == approx(R / (2 * Q) * room, rel=1e-7)
    assert found.stable
    assert not found.notes


def test_the_third_papers_stable_optimum():
    found = best("holling3-effort", maximize="profit", over=["E1", "E2"], require="stable")
    assert found.value == approx(0.432412, abs=5e-7)
    assert found.parameters == approx({"E1": 1.980233, "E2": 1.7}, abs=5e-7)
    assert found.supremum == "stability"
    assert found.range_ends == {"E2": "upper"}


def test_the_third_papers_optimum_among_all_equilibria_is_unstable():
    found = best("holling3-effort", maximize="profit", over=["E1", "E2"], require="exists")
    assert found.value == approx(1.331549, abs=5e-7)
    assert found.parameters == approx({"E1": 0, "E2": 1.7}, abs=5e-7)
    assert not found.stable


def test_a_quota_is_best_at_the_fold_unless_a_margin_is_required():
    """The eigenvalue is -sqrt(1 - 4 H)."""
    quota = make({"x": "x*(1 - x) - H"}, H=(0, 1))
    at_fold = best(quota, maximize="H", over=["H"])
    assert at_fold.value == approx(0.25)
    assert at_fold.supremum == "stability"
    with_margin = best(quota, maximize="H", over=["H"], margin=0.2)
    assert with_margin.value == approx(0.24)
    assert with_margin.leading_eigenvalue == approx(-0.2, abs=1e-6)


def test_the_optimum_can_lie_on_a_kink():
    """The stock is 1 - p until the harvest reaches its cap, at p (1 - p) = 0.2. Beyond that only the cost rises."""
    capped = make({"x": "x*(1 - x) - min(p*x, 0.2)"}, p=(0.1, 1.5))
    found = best(capped, maximize="min(p*x, 0.2) - 0.01*p", over=["p"])
    assert found.parameters["p"] == approx((1 - 0.2**0.5) / 2)


def test_the_global_maximum_is_not_the_nearest_one():
    model = make({"x": "x*(p - x)"}, p=(1, 9), q=(0, 1), r=(0, 1))
    two_peaks = "exp(-(x - 3)^2) + 2*exp(-4*(x - 8)^2) - (q - 0.3)^2 - (r - 0.6)^2"
    found = best(model, maximize=two_peaks, over=["p", "q", "r"])
    assert found.value == approx(2, abs=1e-5)
    assert found.parameters == approx({"p": 8, "q": 0.3, "r": 0.6}, abs=1e-5)


def test_extinction_counts_only_when_allowed():
    present = best(None, maximize="mu", over=["mu"], allow_extinction=False)
    assert present.value == approx(23)
    assert present.supremum == "extinction"
    relaxed = best(None, maximize="mu", over=["mu"], allow_extinction=True)
    assert relaxed.value == 35
    assert relaxed.range_ends == {"mu": "upper"}


def test_no_optimum_is_null_with_the_reason():
    document = as_json(predprey.optimize(maximize="catch", over=["mu=0:2"]))
    assert document["optimum"] is None
    assert "stable" in document["reason"]


def test_an_unbounded_output_has_no_maximum():
    model = make({"x": "1 - (p - 1)*x"}, p=(0, 3))
    assert "no maximum" in predprey.optimize(model, maximize="x", over=["p"]).reason
