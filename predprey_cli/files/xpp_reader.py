"""Reads an XPPAUT .ode file as a model."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import InputError, Place
from ..model.expression import Apply, Expression, Name, Number
from ..model.model import Model
from ..model.names import canonical
from ..model.quantities import Interval, Parameter, Quantity, Variable
from .text_file import read_text
from .xpp_formulas import Scope, XppParser, unsupported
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
Formula = tuple[str, str, Place]


def read_xpp(path: Path) -> tuple[Model, dict[str, Interval]]:
    """The model, and the ranges that comments give, by lower-case name. Other variables are unbounded."""
    text, reader = read_text(path), _Reader()
    for statement in statements(text, str(path)):
        reader.add(statement)
    ranges = {name.lower(): (float(a), float(b)) for name, a, b in RANGE_COMMENT.findall(text) if _is_range(a, b)}
    first_line = text.lstrip().partition("\n")[0]
    title = first_line.lstrip("# ").strip() if first_line.startswith("#") and path.name not in first_line else ""
    return reader.build(path, title, ranges), ranges


def _is_range(low: str, high: str) -> bool:
    return all(_NUMBER.fullmatch(end) or end in ("inf", "-inf") for end in (low, high)) and float(low) < float(high)


def _number(text: str, place: Place) -> float:
    if not _NUMBER.fullmatch(text.strip()) or not math.isfinite(value := float(text)):
        raise InputError(
            f"expected a plain number, not '{text.strip()}'",
            place,
            "XPPAUT would read only its first digits. Use !name=... for a formula.",
        )
    return value


def _assignments(place: Place, start: int) -> Iterator[tuple[str, str, Place]]:
    for match in re.compile(r"([^\s,=]+)(?:\s*=\s*([^\s,]+))?").finditer(place.text, start):
        if not canonical(match[1]).isidentifier() and not place.text.startswith("@"):
            raise InputError(
                f"'{match[1]}' is not a name", place.shifted(match.start()), "Write name=value, with decimal points."
            )
        yield canonical(match[1]), match[2] or "0", place.shifted(match.start())


class _Reader:
    def __init__(self) -> None:
        self.scope = Scope({"pi": Name("pi"), "t": Name("t")})
        self.parameters: list[Parameter] = []
        self.formulas: dict[str, list[Formula]] = {"equation": [], "derived": [], "fixed": [], "aux": []}
        self.initial: dict[str, tuple[float, Place]] = {}
        self.options: dict[str, tuple[str, Place]] = {}

    def declare(self, name: str, place: Place) -> None:
        if name.lower() in self.scope.names:
            raise InputError(f"'{name}' is declared twice, or is reserved; XPPAUT ignores letter case", place)
        self.scope.names[name.lower()] = Name(name)

    def add(self, place: Place) -> None:
        text = place.text
        if text.startswith("@"):
            self.options |= {name.lower(): (value.lower(), at) for name, value, at in _assignments(place, 1)}
        elif re.match(r"0\s*=", text):
            raise unsupported("algebraic equations", "0=", place)
        elif keyword := re.match(r"([A-Za-z]+)\s+(?![=(/'\s])", text):
            self.add_keyword(keyword[1].lower(), place, keyword.end())
        else:
            self.add_formula(place)

    def add_keyword(self, word: str, place: Place, start: int) -> None:
        if word.startswith(("p", "n")):
            for name, value, at in _assignments(place, start):
                self.declare(name, at)
                self.parameters.append(Parameter(name, Number(_number(value, at)), place=at))
        elif word.startswith("i"):
            self.initial |= {name.lower(): (_number(value, at), at) for name, value, at in _assignments(place, start)}
        elif word.startswith("a") and "=" in place.text:
            name, _, formula = place.text[start:].partition("=")
            name = re.sub(r"\W+", "_", canonical(name)).strip("_")
            self.formulas["aux"].append(
                (name if name.isidentifier() else f"aux_{name}", formula, place.shifted(place.text.index("=") + 1))
            )
        elif feature := next((feature for letters, feature in _REFUSED.items() if letters.startswith(word[:2])), None):
            raise unsupported(feature, word, place)
        elif not word.startswith(_IGNORED):
            raise InputError(f"unknown XPPAUT statement '{word}'", place, "Start a comment with #.")

    def add_formula(self, place: Place) -> None:
        for form, pattern in _FORMS.items():
            if match := pattern.match(place.text):
                name, text, at = canonical(match[1] or match[2]), place.text[match.end() :], place.shifted(match.end())
                if form == "map":
                    raise unsupported("difference equations", f"{name}(t+1)", place)
                if form == "initial":
                    self.initial[name.lower()] = _number(text, at), place
                elif form == "function":
                    self.scope.functions[name.lower()] = (
                        [canonical(argument).lower() for argument in match[2].split(",")],
                        text,
                        at,
                    )
                else:
                    self.declare(name, place)
                    self.formulas[form].append((name, text, at))
                return
        raise InputError("this is no XPPAUT statement", place, "Start a comment with #.")

    def parsed(self, kind: str) -> list[tuple[str, Expression, Place]]:
        return [
            (name, XppParser(text, at, self.scope).whole(), at._replace(column=0))
            for name, text, at in self.formulas[kind]
        ]

    def option(self, name: str) -> float | None:
        return _number(*self.options[name]) if name in self.options else None

    def build(self, path: Path, title: str, ranges: dict[str, Interval]) -> Model:
        for name, (method, place) in self.options.items():
            if name.startswith("meth") and (method.startswith("d") and not method.startswith("dp") or method == "0"):
                raise unsupported("difference equations", f"meth={method}", place)
        if start := self.option("t0"):
            self.scope.names["t"] = Apply("+", (Name("t"), Number(start)))
        equations = self.parsed("equation")
        if not equations:
            raise InputError(
                "the file has no differential equation", Place(str(path)), "Write one as x'=... or dx/dt=..."
            )
        variables = [
            Variable(
                name,
                Number(self.initial.pop(name.lower(), (0.0,))[0]),
                place=at,
                range=ranges.get(name.lower(), (-math.inf, math.inf)),
            )
            for name, _, at in equations
        ]
        for name, (_, place) in self.initial.items():
            raise InputError(f"there is an initial value for '{name}', which has no equation", place)
        low, high = self.option("parmin"), self.option("parmax")
        if self.parameters and high is not None and (low or 0.0) < high:
            # These are the range of AUTO's main parameter, which is the first.
            ranges = {self.parameters[0].name.lower(): (low or 0.0, high)} | ranges
        parameters = [*self.parameters, *(Parameter(name, e, place=at) for name, e, at in self.parsed("derived"))]
        outputs: dict[str, Quantity] = {}
        for name, expression, at in self.parsed("aux"):
            while name in outputs or (self.scope.names.get(name.lower()) == Name(name) and expression != Name(name)):
                name += "_aux"
            outputs[name] = Quantity(name, expression, place=at)
        return Model(
            name=path.stem,
            variables=tuple(variables),
            parameters=tuple(replace(p, range=ranges.get(p.name.lower())) for p in parameters),
            equations=tuple(expression for _, expression, _ in equations),
            definitions=tuple(Quantity(name, e, place=at) for name, e, at in self.parsed("fixed")),
            outputs=tuple(outputs.values()),
            title=title,
            files=(path,),
        )
