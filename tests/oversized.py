"""An input past each limit, shared by the tests and the benchmark."""


def _model(rate="-x", more=""):
    return f"variables: {{x: 1}}\nequations:\n  x: {rate}\n{more}"


def _definitions(count, formula):
    return "definitions:\n  d0: x\n" + "".join(f"  d{i + 1}: {formula.format(f'd{i}')}\n" for i in range(count))


FILES = {
    "bytes.yaml": _model(more="#" * 300_000),
    "aliases.yaml": "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
    "many-aliases.yaml": "a: &a 1\nb: [" + "*a, " * 2000 + "]",
    "nesting.yaml": "a: " + "[" * 100_000,
    "brackets.yaml": _model("(" * 5000 + "x" + ")" * 5000),
    "signs.yaml": _model("-" * 5000 + "x"),
    "doubling-definitions.yaml": _model("d60", _definitions(60, "sin({0}) + cos({0})")),
    "chained-definitions.yaml": _model("d3000", _definitions(3000, "sin({0})")),
    "long-sum.yaml": _model("+".join(["x"] * 100_000)),
    "tower.yaml": _model("9^9^9*x"),
    "exponent.yaml": _model("((2*x)^999)^999"),
    "number.yaml": _model("1e999*x"),
    "variables.yaml": "".join(
        f"{section}:\n" + "".join(f"  x{i}: 1\n" for i in range(5000)) for section in ("variables", "equations")
    ),
    "parameters.yaml": _model(more="parameters:\n" + "".join(f"  p{i}: 1\n" for i in range(6000))),
    "array.ode": "x[0..999999999]'=1\n",
    "functions.ode": "f0(a)=a\n" + "".join(f"f{i + 1}(a)=f{i}(a)+f{i}(a)\n" for i in range(40)) + "x'=f40(x)\n",
    "study.yaml": "runs:\n" + "  - equilibria:\n" * 3000,
}
OPTIONS = [
    "phase --basins 100000",
    "sweep --param mu --grid k=1:2:100000000000",
    "sweep --param mu --grid k=1:2:5000 --grid v=80:90:5000",
    "sweep --param mu --grid k=1:2:2 --jobs 100000",
    "orbits --param mu --points 1e9",
    "timeseries --points 1e9",
    "timeseries --set k=10 --t-end 1e12",
    "timeseries --vary k=1,2,3,4,5,6,7,8,9 --vary mu=1,2,3,4,5,6,7,8,9",
    "continue --param k --doublings 50",
    "equilibria --set mu=9^9^9",
]
