"""What the writers for other programs share: names that those accept, comments, and the kinds of parameter."""

import re
from collections.abc import Iterable

from ..model.expression import names_in
from ..model.model import Model
from ..model.quantities import Parameter

LONGEST_COMMENT = 200  # characters: at four bytes each, they still fit on a line of XPPAUT's


class Names:
    """Gives out ASCII names, of a limited length, that differ even without letter case."""

    def __init__(self, model: Model, longest: int, reserved: Iterable[str] = ()) -> None:
        self._longest = longest
        self._taken = set(reserved)
        self._numbers: dict[str, int] = {}  # the last one tried, for each name that was wanted
        self.of: dict[str, str] = {}  # for each of the model's own names
        for quantity in (*model.declared, *model.outputs):
            self.of.setdefault(quantity.name, self.new(quantity.name))

    def new(self, wanted: str) -> str:
        plain = identifier(wanted, self._longest)
        name = plain
        while name.lower() in self._taken:
            self._numbers[plain] = self._numbers.get(plain, 1) + 1
            suffix = f"_{self._numbers[plain]}"
            name = plain[: self._longest - len(suffix)] + suffix
        self._taken.add(name.lower())
        return name


def identifier(name: str, longest: int) -> str:
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", name)
    if not plain[:1].isalpha():
        plain = f"v{plain}"
    return plain[:longest]


def comment(text: str) -> str:
    """One line, which cannot run on into the next or be taken for a directive."""
    harmless = "".join(c if c.isprintable() and c != "\\" else " " for c in text)
    return harmless[:LONGEST_COMMENT].strip()


def independent_parameters(model: Model) -> list[Parameter]:
    """Those whose values use no other parameter, in the file's order."""
    return [parameter for parameter in model.parameters if not _follows_others(parameter, model)]


def following_parameters(model: Model) -> list[Parameter]:
    """The others, in the order of computing."""
    return [parameter for parameter in model.dependencies.parameters if _follows_others(parameter, model)]


def _follows_others(parameter: Parameter, model: Model) -> bool:
    return any(name.id in model.values for name in names_in(parameter.expression))
