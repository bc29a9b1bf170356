"""Reads an XPPAUT .ode file as a model."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .. import progress
from ..errors import InputError, Place
from ..model.expression import Apply, Expression, Name, Number, evaluate, is_positive_constant
from ..model.model import Model
from ..model.names import canonical
from ..model.quantities import Interval, Parameter, Quantity, Variable
from .text_file import read_text
from .xpp_formulas import Scope, UserFunction, XppParser, unsupported
from .xpp_lines import statements

# XPPAUT has no ranges for variables, so an exported file carries ours in comments.
RANGE_COMMENT = re.compile(r"(?m)^# *range +(\w+) +(\S+) +(\S+) *$")
_NAME = r"([^\W\d]\w*)"
_FORMS = {
    "equation": re.compile(rf"(?:{_NAME}\s*'|d{_NAME}\s*/\s*dt)\s*=", re.IGNORECASE),
    "initial": re.compile(rf"{_NAME}\s*\(\s*0\s*\)\s*="),
    "map": re.compile(rf"{_NAME}\s*\(\s*t\s*\+\s*1\s*\)\s*=", re.IGNORECASE),
    "function": re.compile(rf"{_NAME}\s*\(([\w\s,]+)\)\s*="),
    "derived": re.compile(rf"!\s*{_NAME}\s*="),
    "fixed": re.compile(rf"{_NAME}\s*="),
}
# XPPAUT knows a keyword by its first letters.
_REFUSED = {
    "wi": "noise sources",
    "ta": "tables",
    "gl": "events",
    "ma": "Markov chains",
    "vo": "integral equations",
    "sp": "networks and convolutions",
    "so": "algebraic equations",
    "ex": "functions in compiled libraries",
}
_IGNORED = ("b", "se", "o")  # boundary conditions, named sets, and options for display
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_FLOW_METHODS = tuple("emragvbqsc582y")  # XPPAUT knows a method by its first letter, and takes any other for discrete
_ASSIGNMENT = re.compile(r"([^\s,=]+)(?:\s*=\s*([^\s,]+))?")
_KEYWORD = re.compile(r"([A-Za-z]+)\s+(?![=(/'\s])")


class _Assignment(NamedTuple):
    """A name, and the text of its value or formula."""

    name: str
    text: str
    place: Place


def read_xpp(path: Path) -> tuple[Model, dict[str, Interval]]:
    """The model, and the ranges that comments give, by lower-case name. Other variables are unbounded."""
    text = read_text(path)
    reader = _Reader()
    for statement in statements(text, str(path)):
        reader.add(statement)
    ranges = {name.lower(): (float(a), float(b)) for name, a, b in RANGE_COMMENT.findall(text) if _is_range(a, b)}
    return reader.build(path, _title(text, path), ranges), ranges


def _title(text: str, path: Path) -> str:
    """The comment on the first line, unless that gives the file's name."""
    first_line = text.lstrip().partition("\n")[0]
    if first_line.startswith("#") and path.name not in first_line:
        return first_line.lstrip("# ").strip()
    return ""


def _is_range(low: str, high: str) -> bool:
    return all(_NUMBER.fullmatch(end) or end in ("inf", "-inf") for end in (low, high)) and float(low) < float(high)


def _number(text: str, place: Place, infinite: bool = False) -> Number:
    literal = text.strip()
    if infinite and _INFINITY.fullmatch(literal):
        return Number(float(literal))
    if ";" in literal:
        raise InputError("XPPAUT ignores a starting value that is written so with a ';'", place, "Remove the ';'.")
    if _INFINITY.fullmatch(literal) or (_NUMBER.fullmatch(literal) and math.isinf(float(literal))):
        raise InputError("expected a finite number, at most 1e308", place, "Only a parameter may be inf.")
    if not _NUMBER.fullmatch(literal):
        fix = "XPPAUT would read only its first digits. Use !name=... for a formula."
        raise InputError(f"expected a plain number, not '{literal}'", place, fix)
    return Number(float(literal), literal)


def _assignments(place: Place, start: int) -> Iterator[_Assignment]:
    for match in _ASSIGNMENT.finditer(place.text, start):
        name = canonical(match[1])
        at = place.shifted(match.start())
        if name == ";":
            continue
        if not name.isidentifier() and not place.text.startswith("@"):
            raise InputError(f"'{match[1]}' is not a name", at, "Write name=value, with decimal points.")
        value, _, ignored = (match[2] or "0").partition(";")
        if ignored.strip(";"):
            progress.note(f"{at}: '{ignored}' is ignored, as in XPPAUT, because no space follows the ';'.")
        yield _Assignment(name, value, at)


def _aux(place: Place, start: int) -> _Assignment:
    """XPPAUT only shows an aux quantity's name, so that may be any text."""
    shown, _, formula = place.text[start:].partition("=")
    name = re.sub(r"\W+", "_", canonical(shown)).strip("_")
    if not name.isidentifier():
        name = f"aux_{name}"
    return _Assignment(name, formula, place.shifted(place.text.index("=") + 1))


def _refuse_keyword(word: str, place: Place) -> None:
    for letters, feature in _REFUSED.items():
        if word.startswith(letters) or letters.startswith(word):
            raise unsupported(feature, word, place)
    if not word.startswith(_IGNORED):
        raise InputError(f"unknown XPPAUT statement '{word}'", place, "Start a comment with #.")


class _Reader:
    """Collects the statements first: a formula may use a name that is declared below it."""

    def __init__(self) -> None:
        self.scope = Scope()
        self.parameters: list[Parameter] = []
        self.formulas: dict[str, list[_Assignment]] = {"equation": [], "derived": [], "fixed": [], "aux": []}
        self.initial: dict[str, tuple[Number, Place]] = {}
        self.options: dict[str, _Assignment] = {}

    def declare(self, name: str, place: Place) -> None:
        if name.lower() in self.scope.names:
            raise InputError(f"'{name}' is declared twice, or is reserved; XPPAUT ignores letter case", place)
        self.scope.names[name.lower()] = Name(name)

    def add(self, place: Place) -> None:
        keyword = _KEYWORD.match(place.text)
        if place.text.startswith("@"):
            for name, value, at in _assignments(place, 1):
                self.options[name.lower()] = _Assignment(name, value.lower(), at)
        elif re.match(r"0\s*=", place.text):
            raise unsupported("algebraic equations", "0=", place)
        elif place.text.isdecimal():
            fix = "Remove this count, and write each equation as x'=... in place of its `variable` and `ode` lines."
            raise InputError("XPPAUT's old format, which starts with the number of equations, is not read", place, fix)
        elif keyword:
            self.add_keyword(keyword[1].lower(), place, keyword.end())
        else:
            self.add_formula(place)

    def add_keyword(self, word: str, place: Place, start: int) -> None:
        if word.startswith(("p", "n")):  # parameter, number
            for name, value, at in _assignments(place, start):
                self.declare(name, at)
                number = _number(value, at, infinite=True)
                self.parameters.append(Parameter(name, number, place=at))
                self.scope.constants[name] = number.value
        elif word.startswith("i"):  # init
            for name, value, at in _assignments(place, start):
                self.initial[name.lower()] = _number(value, at), at
        elif word.startswith("a") and "=" in place.text:
            self.formulas["aux"].append(_aux(place, start))
        else:
            _refuse_keyword(word, place)

    def add_formula(self, place: Place) -> None:
        for form, pattern in _FORMS.items():
            match = pattern.match(place.text)
            if match:
                self.add_form(form, match, place)
                return
        raise InputError("this is no XPPAUT statement", place, "Start a comment with #.")

    def add_form(self, form: str, left_side: re.Match[str], place: Place) -> None:
        name = canonical(left_side[1] or left_side[2])
        text = place.text[left_side.end() :]
        at = place.shifted(left_side.end())
        if form == "map":
            raise unsupported("difference equations", f"{name}(t+1)", place)
        if form == "initial":
            self.initial[name.lower()] = _number(text, at), place
        elif form == "function":
            arguments = [canonical(argument).lower() for argument in left_side[2].split(",")]
            self.scope.functions[name.lower()] = UserFunction(arguments, text, at)
        else:
            self.declare(name, place)
            self.formulas[form].append(_Assignment(name, text, at))

    def build(self, path: Path, title: str, ranges: dict[str, Interval]) -> Model:
        self.refuse_discrete_time()
        start = self.option("t0")
        if start and start.value != 0:
            self.scope.names["t"] = Apply("+", (Name("t"), start))
        parameters = self.all_parameters(ranges)
        definitions = tuple(self.parsed("fixed"))
        equations = self.parsed("equation")
        if not equations:
            fix = "Write one as x'=... or dx/dt=..."
            raise InputError("the file has no differential equation", Place(str(path)), fix)
        return Model(
            name=path.stem,
            variables=self.variables(equations, ranges),
            parameters=parameters,
            equations=tuple(equation.expression for equation in equations),
            outputs=self.outputs(),
            definitions=definitions,
            title=title,
            files=(path,),
        )

    def parsed(self, kind: str) -> list[Quantity]:
        quantities = []
        for name, text, at in self.formulas[kind]:
            formula = XppParser(text, at, self.scope).whole()
            quantities.append(Quantity(name, formula, place=at._replace(column=0)))
            if kind in ("derived", "fixed") and is_positive_constant(formula, self.scope.constants):
                self.scope.constants[name] = evaluate(formula, self.scope.constants)
        return quantities

    def option(self, name: str) -> Number | None:
        option = self.options.get(name)
        return _number(option.text, option.place) if option else None

    def refuse_discrete_time(self) -> None:
        for name, (_, method, place) in self.options.items():
            if name.startswith("meth") and not method.startswith(_FLOW_METHODS):
                refusal = unsupported("difference equations", f"meth={method}", place)
                fix = "XPPAUT goes by a method's first letter, and iterates this one. For Dormand-Prince, write 5dp."
                raise refusal if "discrete".startswith(method) else InputError(refusal.cause, place, fix)

    def variables(self, equations: list[Quantity], ranges: dict[str, Interval]) -> tuple[Variable, ...]:
        names = {equation.name.lower() for equation in equations}
        for name, (_, place) in self.initial.items():
            if name not in names:
                raise InputError(f"there is an initial value for '{name}', which has no equation", place)
        variables = []
        for equation in equations:
            key = equation.name.lower()
            initial = self.initial[key][0] if key in self.initial else Number(0.0)
            feasible = ranges.get(key, (-math.inf, math.inf))
            variables.append(Variable(equation.name, initial, place=equation.place, range=feasible))
        return tuple(variables)

    def all_parameters(self, ranges: dict[str, Interval]) -> tuple[Parameter, ...]:
        ranges = self.auto_range() | ranges
        derived = [Parameter(own.name, own.expression, place=own.place) for own in self.parsed("derived")]
        return tuple(
            replace(parameter, range=ranges.get(parameter.name.lower())) for parameter in (*self.parameters, *derived)
        )

    def auto_range(self) -> dict[str, Interval]:
        """The options parmin and parmax are the range of AUTO's main parameter, which is the first."""
        low = self.option("parmin") or Number(0.0)
        high = self.option("parmax")
        if self.parameters and high and low.value < high.value:
            return {self.parameters[0].name.lower(): (low.value, high.value)}
        return {}

    def outputs(self) -> tuple[Quantity, ...]:
        outputs: dict[str, Quantity] = {}
        for aux in self.parsed("aux"):
            name = aux.name
            while name in outputs or self.means_something_else(name, aux.expression):
                name += "_aux"
            outputs[name] = replace(aux, name=name)
        return tuple(outputs.values())

    def means_something_else(self, name: str, formula: Expression) -> bool:
        return self.scope.names.get(name.lower()) == Name(name) and formula != Name(name)
