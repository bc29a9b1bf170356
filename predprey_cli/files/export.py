"""Writes a model as an XPPAUT file or a MATCONT system file."""

import re
from collections.abc import Iterator
from functools import reduce

from ..model.expression import names_in
from ..model.model import Model
from ..model.printer import Dialect, call_text, number_text, to_text
from ..model.quantities import Parameter

_XPP_RESERVED = (
    "sin cos tan atan atan2 sinh cosh tanh exp delay ln log log10 t pi if then else asin acos heav sign ceil flr ran "
    "abs max min normal besselj bessely besseli erf erfc shift ishift not sum of mod sqrt int del_shft hom_bcs "
    "lgamma poisson set start end mouse_x mouse_y arg1 arg2 arg3 arg4 arg5 arg6 arg7 arg8 arg9"
)
_XPP_LONGEST_NAME, _MATLAB_LONGEST_NAME = 9, 50


def xpp_file(model: Model) -> tuple[str, str]:
    """Its name and its text."""
    stem = re.sub(r"[^\w-]+", "-", model.name).strip("-")[:60] or "model"
    return f"{stem}.ode", "\n".join(_xpp(model)) + "\n"


def matcont_file(model: Model) -> tuple[str, str]:
    """Its name and its text."""
    function = _identifier(model.name, _MATLAB_LONGEST_NAME)
    return f"{function}.m", "\n".join(_matcont(model, function)) + "\n"


def _identifier(name: str, longest: int) -> str:
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", name)
    return (plain if plain[:1].isalpha() else f"v{plain}")[:longest]


def _distinct_names(model: Model, longest: int, reserved: list[str]) -> dict[str, str]:
    """Names that differ even without letter case."""
    names: dict[str, str] = {}
    taken = {*reserved}
    for quantity in (*model.declared, *model.outputs):
        name, number = _identifier(quantity.name, longest), 1
        while name.lower() in taken:
            number += 1
            name = f"{_identifier(quantity.name, longest - 1 - len(str(number)))}_{number}"
        taken.add(name.lower())
        names.setdefault(quantity.name, name)
    return names


def _comment(text: str) -> str:
    """One line, which cannot run on into the next or be taken for a directive."""
    return "".join(c if c.isprintable() and c != "\\" else " " for c in text)[:200].strip()


def _split_parameters(model: Model) -> tuple[list[Parameter], list[Parameter]]:
    """The independent parameters in the file's order, and those that follow them in the order of computing."""
    following = [
        p for p in model.dependencies.parameters if any(name.id in model.values for name in names_in(p.expression))
    ]
    return [p for p in model.parameters if p not in following], following


def _pairwise(function: str, arguments: list[str]) -> str:
    return (
        reduce(lambda a, b: f"{function}({a},{b})", arguments) if len(arguments) > 1 else call_text(function, arguments)
    )


def _xpp(model: Model) -> Iterator[str]:
    names = _distinct_names(model, _XPP_LONGEST_NAME, _XPP_RESERVED.split())
    dialect = Dialect(
        lambda name: names.get(name, name), call=lambda f, a: _pairwise({"heaviside": "heav", "log": "ln"}.get(f, f), a)
    )
    independent, following = _split_parameters(model)
    yield f"# {_comment(model.title or model.name)}"
    yield from (f"# {old} is called {new} here" for old, new in names.items() if old != new)
    ranged: list[tuple[str, tuple[float, float]]] = [(v.name, v.range) for v in model.variables]
    for name, (low, high) in ranged + [(p.name, p.range) for p in model.parameters if p.range]:
        yield f"# range {names[name]} {low!r} {high!r}"
    yield from (f"par {names[p.name]}={number_text(model.values[p.name])}" for p in independent)
    yield from (f"!{names[p.name]}={to_text(p.expression, dialect)}" for p in following)
    # XPPAUT's formulas cannot use an aux quantity, so an output that another uses is a fixed quantity too.
    used = {name.id for output in model.outputs for name in names_in(output.expression)} - {
        q.name for q in model.declared
    }
    for quantity in (
        *model.dependencies.definitions,
        *(output for output in model.dependencies.outputs if output.name in used),
    ):
        yield f"{names[quantity.name]}={to_text(quantity.expression, dialect)}"
    yield from (
        f"{names[name]}'={to_text(rate, dialect)}" for name, rate in zip(model.names, model.equations, strict=True)
    )
    for number, output in enumerate(model.outputs, 1):
        shared = output.name in used or any(output.name == quantity.name for quantity in model.declared)
        yield f"aux {f'out_{number}' if shared else names[output.name]}={to_text(output.expression, dialect)}"
    yield from (
        f"init {names[name]}={number_text(value)}" for name, value in zip(model.names, model.initial, strict=True)
    )
    yield "@ meth=cvode, tol=1e-10, atol=1e-12, total=100, dt=0.05, bounds=1e30, maxstor=100000"
    yield "done"


def _matcont(model: Model, function: str) -> Iterator[str]:
    names = {old: f"p_{new}" for old, new in _distinct_names(model, _MATLAB_LONGEST_NAME, []).items()}
    names |= {name: f"state({i})" for i, name in enumerate(model.names, 1)}
    dialect = Dialect(
        lambda name: names.get(name, name),
        call=lambda f, a: f"(({a[0]}) >= 0)" if f == "heaviside" else _pairwise(f, a),
    )
    independent, following = _split_parameters(model)
    start = "; ".join(map(number_text, model.initial))
    yield f"function out = {function}"
    yield f"% {_comment(model.title or model.name)}: a system file for MATCONT, which takes derivatives numerically."
    yield f"% state = [{start}];  % {', '.join(model.names)}"
    values = "; ".join(number_text(model.values[p.name]) for p in independent)
    yield f"% parameters = [{values}];  % {', '.join(p.name for p in independent)}"
    yield "out = {@init, @fun_eval, [], [], [], [], [], [], []};"
    yield ""
    yield f"function dydt = fun_eval({', '.join(['t', 'state', *(names[p.name] for p in independent)])})"
    yield from (
        f"{names[q.name]} = {to_text(q.expression, dialect)};" for q in (*following, *model.dependencies.definitions)
    )
    yield f"dydt = zeros({len(model.names)}, 1);"
    yield from (f"dydt({i}) = {to_text(rate, dialect)};" for i, rate in enumerate(model.equations, 1))
    yield ""
    yield "function [tspan, y0, options] = init"
    yield from ("tspan = [0 100];", f"y0 = [{start}];", "options = odeset();")
