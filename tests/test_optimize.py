from pytest import approx

import predprey_cli as predprey

from .helpers import as_json, make

R, K, Q, PRICE, COST = 0.8, 1000, 0.05, 3, 30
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


def test_the_maximum_sustainable_and_economic_yields():
    sustainable, economic = (best(FISHERY, maximize=output, over=["E"]) for output in ("catch", "profit"))
    assert (sustainable.value, sustainable.parameters["E"]) == approx((R * K / 4, R / (2 * Q)), rel=1e-7)
    room = 1 - COST / (PRICE * Q * K)
    assert (economic.value, economic.parameters["E"]) == approx(
        (PRICE * R * K / 4 * room**2, R / (2 * Q) * room), rel=1e-7
    )
    assert economic.stable and not economic.notes


def test_the_third_papers_optima():
    stable, any_kind = (
        best("holling3-effort", maximize="profit", over=["E1", "E2"], require=r) for r in ("stable", "exists")
    )
    assert (stable.value, *stable.parameters.values()) == approx((0.432412, 1.980233, 1.7), abs=5e-7)
    assert (stable.supremum, stable.range_ends) == ("stability", {"E2": "upper"})
    assert (any_kind.value, *any_kind.parameters.values(), any_kind.stable) == approx(
        (1.331549, 0, 1.7, False), abs=5e-7
    )


def test_a_quota_is_best_at_the_fold_unless_a_margin_is_required():
    """The eigenvalue is -sqrt(1 - 4 H)."""
    quota = make({"x": "x*(1 - x) - H"}, H=(0, 1))
    assert (best(quota, maximize="H", over=["H"]).value, best(quota, maximize="H", over=["H"]).supremum) == (
        approx(0.25),
        "stability",
    )
    assert best(quota, maximize="H", over=["H"], margin=0.2).value == approx(0.24)


def test_the_global_maximum_is_not_the_nearest_one():
    model = make({"x": "x*(p - x)"}, p=(1, 9), q=(0, 1), r=(0, 1))
    found = best(
        model, maximize="exp(-(x - 3)^2) + 2*exp(-4*(x - 8)^2) - (q - 0.3)^2 - (r - 0.6)^2", over=["p", "q", "r"]
    )
    assert (found.value, *found.parameters.values()) == approx((2, 8, 0.3, 0.6), abs=1e-5)


def test_extinction_counts_only_when_allowed():
    present, relaxed = (best(None, maximize="mu", over=["mu"], allow_extinction=allowed) for allowed in (False, True))
    assert (present.value, present.supremum, relaxed.value, relaxed.range_ends) == (
        approx(23),
        "extinction",
        35,
        {"mu": "upper"},
    )


def test_no_optimum_is_null_with_the_reason():
    document = as_json(predprey.optimize(maximize="catch", over=["mu=0:2"]))
    assert document["optimum"] is None and "stable" in document["reason"]
    assert "no maximum" in predprey.optimize(make({"x": "1 - (p - 1)*x"}, p=(0, 3)), maximize="x", over=["p"]).reason
