"""The one table of operations: how each is written, evaluated, differentiated, enclosed and built in a library.

To add a function, add a row to OPERATIONS. No library is imported here: whoever needs one passes it in.
"""

import math
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

Term = Any  # a value of SymEngine, SymPy or our intervals; the first two ship no type information
# A function of a library: its name there, or else a function of the library and the arguments.
Recipe = str | Callable[..., Term]

# How tightly a piece of text holds together, loosest first. Names, calls and brackets are atoms.
COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)


class Operator(NamedTuple):
    """The sign of an operation that stands between its arguments, or before its only one."""

    symbol: str
    binding: int
    first: int  # the first argument needs brackets if it binds more loosely than this
    others: int = ATOM  # and so do the others
    inverse: str = ""  # an argument under this operation is joined by `inverse_symbol`: a + (-b) is a - b
    inverse_symbol: str = ""


class Cases(NamedTuple):
    """The value is `above` where `switch` is positive, `below` where it is negative, and `on` where it is zero."""

    switch: Term
    above: Term
    below: Term
    on: Term = None  # by default the same as `above`


class Piecewise(NamedTuple):
    """How an operation that is not smooth changes formula."""

    cases: Callable[..., Cases]
    copies: int  # how often an argument stands in the cases
    jumps: bool = False


class Stairs(NamedTuple):
    """How an operation follows from the floor of a quotient."""

    quotient: Callable[..., tuple[Term, Term]]  # the dividend and the divisor
    value: Callable[..., Term]  # of that floor, and then the arguments
    copies: int  # how often an argument stands in the two


class Operation(NamedTuple):
    """One row. Where a language's or a library's field is empty, the operation has its own `name` there."""

    name: str
    value: Callable[..., float]  # may raise ValueError, ZeroDivisionError or OverflowError
    derivatives: tuple[str, ...]  # by each argument, as formulas in the arguments a, b, c
    intervals: Recipe  # the library is model/intervals.py
    chains: bool = False  # takes two arguments or more, which may be grouped at will
    synonyms: tuple[str, ...] = ()
    operator: Operator | None = None  # without one, it is written as a call
    piecewise: Piecewise | None = None  # SymEngine builds such an operation from its cases
    stairs: Stairs | None = None  # or from a floor
    chooses: bool = False  # the first argument says which one of the others counts; the rest may have no value
    # In other languages: a function's name, or a text with {} for each argument.
    xpp: str = ""
    matlab: str = ""
    pydstool: str = ""
    mathml: str = ""
    symengine: Recipe = ""
    sympy: Recipe = ""

    @property
    def arity(self) -> int:
        """The number of arguments; the least number, if it `chains`."""
        return len(self.derivatives)

    @property
    def jumps(self) -> bool:
        return bool(self.stairs or (self.piecewise and self.piecewise.jumps))

    def function(self, library: ModuleType) -> Callable[..., Term]:
        """This operation in the module symengine, sympy or intervals. The last takes chains in pairs."""
        field = library.__name__.rpartition(".")[2]
        recipe: Recipe = getattr(self, field) or self.name
        return getattr(library, recipe) if isinstance(recipe, str) else partial(recipe, library)

    def at(self, values: list[float]) -> float:
        """The value as a float: NaN where it is undefined, infinite where it overflows."""
        try:
            return self.value(*values)
        except OverflowError:
            return math.inf
        except (ValueError, ZeroDivisionError):
            return math.nan


def _floor(a: float) -> float:
    return float(math.floor(a)) if math.isfinite(a) else a


def _mod(a: float, b: float) -> float:
    remainder = a - b * _floor(a / b)
    # The quotient may have been rounded up to a whole number.
    return remainder + b if remainder / b < 0 else remainder


def _sign(a: float) -> float:
    return a if math.isnan(a) else float(a > 0) - float(a < 0)


def _chosen(condition: float, a: float, b: float) -> float:
    if math.isnan(condition):
        return condition
    return a if condition else b


def _comparison(name: str, symbol: str, signs: tuple[int, ...], relation: str, xpp: str = "") -> Operation:
    """It is 1 where a - b has one of the `signs`, and 0 elsewhere. `relation` is SymPy's name for it."""
    below, on, above = (int(sign in signs) for sign in (-1, 0, 1))

    def value(a: float, b: float) -> float:
        if math.isnan(a) or math.isnan(b):
            return math.nan
        return float(int(a > b) - int(a < b) in signs)

    def cases(a: Term, b: Term) -> Cases:
        # An undefined switch counts as negative, and so a < b must have the switch b - a to be false there.
        return Cases(b - a, below, above, on) if below > above else Cases(a - b, above, below, on)

    return Operation(
        name,
        value=value,
        derivatives=("0", "0"),
        intervals=lambda iv, a, b: iv.compared(a, b, signs),
        operator=Operator(f" {symbol} ", COMPARISON, first=SUM, others=SUM),
        piecewise=Piecewise(cases, copies=1 if on in (above, below) else 2, jumps=True),
        xpp=xpp or f"(({{}}){symbol}({{}}))",
        matlab=f"double(({{}}) {symbol.replace('!', '~')} ({{}}))",
        sympy=lambda sp, a, b: sp.Piecewise((1, getattr(sp, relation)(a, b)), (0, True)),
    )


_ROWS = (
    Operation(
        "+",
        value=lambda *terms: sum(terms),
        derivatives=("1", "1"),
        intervals="add",
        chains=True,
        operator=Operator(" + ", SUM, first=SUM, others=PRODUCT, inverse="neg", inverse_symbol=" - "),
        symengine="Add",
        sympy="Add",
    ),
    Operation(
        "*",
        value=lambda *factors: math.prod(factors),
        derivatives=("b", "a"),
        intervals="multiply",
        chains=True,
        operator=Operator("*", PRODUCT, first=PRODUCT, others=POWER, inverse="inv", inverse_symbol="/"),
        symengine="Mul",
        sympy="Mul",
    ),
    Operation(
        "neg",
        value=lambda a: -a,
        derivatives=("-1",),
        intervals="negative",
        operator=Operator("-", SUM, first=PRODUCT),
        symengine=lambda se, a: -a,
        sympy=lambda sp, a: -a,
    ),
    Operation(
        "inv",
        value=lambda a: 1 / a,
        derivatives=("-1/a^2",),
        intervals="reciprocal",
        operator=Operator("1/", PRODUCT, first=POWER),
        mathml="<mfrac><mn>1</mn>{}</mfrac>",
        symengine=lambda se, a: 1 / a,
        sympy=lambda sp, a: 1 / a,
    ),
    Operation(
        "^",
        value=math.pow,
        derivatives=("b*a^(b - 1)", "a^b*log(a)"),
        intervals="power",
        # Languages differ on the order in a tower of powers, so both arguments are atoms.
        operator=Operator("^", POWER, first=ATOM, others=ATOM),
        pydstool="pow",
        symengine="Pow",
        sympy="Pow",
    ),
    Operation("exp", math.exp, ("exp(a)",), lambda iv, a: iv.increasing("exp", a)),
    Operation("log", math.log, ("1/a",), lambda iv, a: iv.logarithm("log", a), synonyms=("ln",), xpp="ln"),
    Operation(
        "log10",
        value=math.log10,
        derivatives=("1/(a*log(10))",),
        intervals=lambda iv, a: iv.logarithm("log10", a),
        symengine=lambda se, a: se.log(a) / math.log(10),
        sympy=lambda sp, a: sp.log(a) / sp.log(10),
    ),
    Operation("sqrt", math.sqrt, ("1/(2*sqrt(a))",), "square_root", mathml="<msqrt>{}</msqrt>"),
    Operation(
        "abs",
        value=abs,
        derivatives=("2*heaviside(a) - 1",),
        intervals="absolute",
        piecewise=Piecewise(lambda a: Cases(switch=a, above=a, below=-a), copies=3),
        sympy="Abs",
    ),
    Operation(
        "min",
        value=min,
        derivatives=("1 - heaviside(a - b)", "heaviside(a - b)"),
        intervals="minimum",
        chains=True,
        piecewise=Piecewise(lambda a, b: Cases(switch=a - b, above=b, below=a), copies=2),
        sympy="Min",
    ),
    Operation(
        "max",
        value=max,
        derivatives=("heaviside(a - b)", "1 - heaviside(a - b)"),
        intervals="maximum",
        chains=True,
        piecewise=Piecewise(lambda a, b: Cases(switch=a - b, above=a, below=b), copies=2),
        sympy="Max",
    ),
    Operation("sin", math.sin, ("cos(a)",), lambda iv, a: iv.from_mpmath("sin", a)),
    Operation("cos", math.cos, ("-sin(a)",), lambda iv, a: iv.from_mpmath("cos", a)),
    Operation("tan", math.tan, ("1 + tan(a)^2",), "tangent"),
    Operation("sinh", math.sinh, ("cosh(a)",), lambda iv, a: iv.increasing("sinh", a)),
    Operation("cosh", math.cosh, ("sinh(a)",), lambda iv, a: iv.even("cosh", a)),
    Operation("tanh", math.tanh, ("1/cosh(a)^2",), lambda iv, a: iv.increasing("tanh", a).within(-1.0, 1.0)),
    Operation("atan", math.atan, ("1/(1 + a^2)",), lambda iv, a: iv.increasing("atan", a)),
    Operation(
        "heaviside",
        value=lambda a: float(a >= 0),
        derivatives=("0",),
        intervals="step",
        piecewise=Piecewise(lambda a: Cases(switch=a, above=1, below=0), copies=1, jumps=True),
        xpp="heav",
        matlab="(({}) >= 0)",
        sympy=lambda sp, a: sp.Heaviside(a, 1),
    ),
    Operation(
        "sign",
        value=_sign,
        derivatives=("0",),
        intervals="sign",
        piecewise=Piecewise(lambda a: Cases(switch=a, above=1, below=-1, on=0), copies=2, jumps=True),
    ),
    Operation(
        "floor",
        value=_floor,
        derivatives=("0",),
        intervals="floor",
        stairs=Stairs(lambda a: (a, 1), lambda whole, a: whole, copies=3),
        xpp="flr",
        mathml="<mrow><mo>⌊</mo>{}<mo>⌋</mo></mrow>",
    ),
    Operation(
        "ceil",
        value=lambda a: 0.0 - _floor(-a),
        derivatives=("0",),
        intervals=lambda iv, a: iv.negative(iv.floor(iv.negative(a))),
        stairs=Stairs(lambda a: (-a, 1), lambda whole, a: -whole, copies=3),
        xpp="(-flr(-({})))",  # XPPAUT reserves the word ceil, but cannot compile it
        mathml="<mrow><mo>⌈</mo>{}<mo>⌉</mo></mrow>",
        sympy="ceiling",
    ),
    Operation(
        "mod",
        value=_mod,
        derivatives=("1", "-floor(a/b)"),
        intervals="remainder",
        stairs=Stairs(lambda a, b: (a, b), lambda whole, a, b: a - b * whole, copies=4),
        sympy=lambda sp, a, b: a - b * sp.floor(a / b),
    ),
    _comparison("less", "<", (-1,), "Lt"),
    _comparison("less_equal", "<=", (-1, 0), "Le"),
    _comparison("greater", ">", (1,), "Gt"),
    _comparison("greater_equal", ">=", (0, 1), "Ge"),
    _comparison("equal", "==", (0,), "Eq"),
    _comparison("not_equal", "!=", (-1, 1), "Ne", xpp="(1-(({})==({})))"),  # XPPAUT cannot compile !=
    Operation(
        "if",
        value=_chosen,
        derivatives=("0", "a != 0", "a == 0"),
        intervals="chosen",
        piecewise=Piecewise(lambda a, b, c: Cases(switch=a, above=b, below=b, on=c), copies=1, jumps=True),
        chooses=True,
        xpp="(if({})then({})else({}))",
        matlab="if_then_else({}, @() {}, @() {})",
        sympy=lambda sp, a, b, c: sp.Piecewise((b, sp.Ne(a, 0)), (c, True)),
    ),
)
OPERATIONS = {row.name: row for row in _ROWS}


def functions() -> dict[str, Operation]:
    """The operations that are written as calls, by each of their spellings."""
    named = {name: row for name, row in OPERATIONS.items() if row.operator is None}
    return named | {synonym: row for row in named.values() for synonym in row.synonyms}


def comparisons() -> dict[str, Operation]:
    """The operators that bind more loosely than a sum, by their symbols. The parser knows the tighter ones itself."""
    return {
        row.operator.symbol.strip(): row
        for row in OPERATIONS.values()
        if row.operator and row.operator.binding == COMPARISON
    }


def spelled(spelling: str, arguments: list[str], separator: str = ",") -> str:
    """An operation in another language, from its row's field for that language."""
    if "{" in spelling:
        return spelling.format(*arguments)
    return f"{spelling}({separator.join(arguments)})"
