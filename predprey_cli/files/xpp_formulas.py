"""Parses XPPAUT's formulas into our expressions, writing out the user's functions and XPPAUT's further ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .. import limits
from ..errors import InputError, Place
from ..model.expression import FUNCTIONS, Apply, Expression, Name
from ..model.parser import Parser, parse
from ..model.tokens import Token

# What XPPAUT has and we lack, in terms of what we have. A condition is 1 where it holds and 0 elsewhere.
_SPELLED_OUT = {
    "heav": ("a", "heaviside(a)"),
    "sign": ("a", "heaviside(a) - heaviside(-a)"),
    "asin": ("a", "2*atan(a/(1 + sqrt(1 - a^2)))"),
    "acos": ("a", "pi/2 - 2*atan(a/(1 + sqrt(1 - a^2)))"),
    "atan2": ("ab", "atan(a/b) + pi*(1 - heaviside(b))*(2*heaviside(a) - 1)"),
    "mod": ("ab", "b*(0.5 + atan(tan(pi*(a/b - 0.5)))/pi)"),
    "flr": ("a", "a - 0.5 - atan(tan(pi*(a - 0.5)))/pi"),
    "not": ("a", "heaviside(a)*heaviside(-a)"),
    "if": ("abc", "a*b + (1 - a)*c"),
    ">=": ("ab", "heaviside(a - b)"),
    "<=": ("ab", "heaviside(b - a)"),
    ">": ("ab", "1 - heaviside(b - a)"),
    "<": ("ab", "1 - heaviside(a - b)"),
    "==": ("ab", "heaviside(a - b)*heaviside(b - a)"),
    "!=": ("ab", "1 - heaviside(a - b)*heaviside(b - a)"),
    "&": ("ab", "a*b"),
    "|": ("ab", "max(a, b)"),
}
_COMPARISONS = (">=", "<=", "==", "!=", ">", "<")
UNSUPPORTED_FUNCTIONS = {
    "delay": "delays",
    "del_shft": "delays",
    "ran": "noise and random numbers",
    "normal": "noise and random numbers",
    "sum": "sums over arrays",
    "shift": "shifts in arrays",
    "ishift": "shifts in arrays",
} | dict.fromkeys(("erf", "erfc", "besselj", "bessely", "besseli", "lgamma"), "special functions")


def unsupported(feature: str, word: str, place: Place) -> InputError:
    return InputError(f"{feature} ({word}) are not supported: predprey takes ordinary differential equations", place)


@dataclass
class Scope:
    """`names` gives each lower-case name's expression; `functions` each user function's arguments, text and place."""

    names: dict[str, Expression] = field(default_factory=dict)
    functions: dict[str, tuple[list[str], str, Place]] = field(default_factory=dict)
    terms: int = 0

    def spend(self, terms: int, place: Place) -> None:
        self.terms += terms
        if self.terms > limits.EXPANDED_TERMS:
            raise InputError(
                f"with its functions written out, the model passes the limit of {limits.EXPANDED_TERMS:,} terms", place
            )


def _size(node: Expression) -> int:
    return 1 + sum(map(_size, node.arguments)) if isinstance(node, Apply) else 1


def _substituted(node: Expression, replace: Callable[[Name], Expression]) -> Expression:
    if isinstance(node, Apply):
        return Apply(node.operation, tuple(_substituted(argument, replace) for argument in node.arguments))
    return replace(node) if isinstance(node, Name) else node


class XppParser(Parser):
    """Precedence is XPPAUT's own: comparisons bind like ^, and from the left; & binds like *, and | like +."""

    operators = (*_COMPARISONS, "&", "|")

    def __init__(
        self,
        text: str,
        place: Place,
        scope: Scope,
        arguments: Mapping[str, Expression] | None = None,
        calling: tuple[str, ...] = (),
    ) -> None:
        super().__init__(text, place, [*scope.names, *(arguments or ())])
        self.scope, self.arguments, self.calling = scope, arguments or {}, calling
        self._conditions: list[Expression] = []
        scope.spend(len(self.tokens), place)

    def spelled_out(self, name: str, arguments: list[Expression], token: Token) -> Expression:
        letters, text = _SPELLED_OUT[name]
        if len(arguments) != len(letters):
            raise InputError(f"{name} takes {len(letters)} arguments", self.at(token))
        if name in ("if", "&", "|"):
            tested = range(1 if name == "if" else 2)
            arguments = [self.as_condition(a, token) if i in tested else a for i, a in enumerate(arguments)]
        given = dict(zip(letters, arguments, strict=True))
        result = _substituted(parse(text), lambda own: given.get(own.id, own))
        self.scope.spend(_size(result), self.at(token))
        if name in ("not", *self.operators):
            self._conditions.append(result)
        return result

    def as_condition(self, node: Expression, token: Token) -> Expression:
        """Any value but zero is true."""
        return (
            node
            if any(node is known for known in self._conditions)
            else self.spelled_out("!=", [node, parse("0")], token)
        )

    def chain(
        self,
        first: Expression,
        symbols: tuple[str, ...],
        operand: Callable[[], Expression],
        go_on: Callable[[Expression], Expression],
    ) -> Expression:
        """Applies these operators from the left; `go_on` reads any plain ones of the same precedence."""
        for _ in range(limits.EXPRESSION_DEPTH):
            if not (token := self.take(*symbols)):
                return first
            pair = [first, operand()]
            first = (
                Apply("^", tuple(pair), self.at(token))
                if token.text == "^"
                else self.spelled_out(token.text, pair, token)
            )
            first = go_on(first)
        raise InputError(f"nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels", self.at(self.next))

    def sum(self, parsed: Expression | None = None) -> Expression:
        return self.chain(super().sum(), ("|",), self.product, super().sum)

    def product(self, parsed: Expression | None = None) -> Expression:
        return self.chain(super().product(), ("&",), self.signed, super().product)

    def power(self) -> Expression:
        return self.chain(
            self.atom(),
            ("^", *_COMPARISONS),
            lambda: self.signed() if self.next.text in ("-", "+") else self.atom(),
            lambda done: done,
        )

    def atom(self) -> Expression:
        token = self.next
        if token.kind != "name" or self.tokens[self.index + 1].text == "(":
            return super().atom()
        self.index += 1
        word = token.text.lower()
        known = self.arguments.get(word) or self.scope.names.get(word) or Name(token.text)
        self.scope.spend(_size(known), self.at(token))
        return Name(known.id, self.at(token)) if isinstance(known, Name) else known

    def bracketed(self, opener: Token) -> list[Expression]:
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.close(opener)
        return arguments

    def call(self, name: Token, opener: Token) -> Expression:
        word = name.text.lower()
        if word in self.scope.functions:
            return self.user_function(word, self.bracketed(opener), name)
        if word in UNSUPPORTED_FUNCTIONS:
            raise unsupported(UNSUPPORTED_FUNCTIONS[word], word, self.at(name))
        if word not in _SPELLED_OUT:
            return super().call(name._replace(text=word) if word in FUNCTIONS or word == "ln" else name, opener)
        arguments = self.bracketed(opener)
        for keyword in ("then", "else") if word == "if" else ():
            if self.next.text.lower() != keyword or self.tokens[self.index + 1].text != "(":
                raise InputError(f"expected {keyword}(...)", self.at(self.next))
            self.index += 2
            arguments += self.bracketed(self.tokens[self.index - 1])
        return self.spelled_out(word, arguments, name)

    def user_function(self, word: str, arguments: list[Expression], token: Token) -> Expression:
        names, text, place = self.scope.functions[word]
        if len(names) != len(arguments):
            raise InputError(f"{token.text} takes {len(names)} arguments, not {len(arguments)}", self.at(token))
        if word in self.calling:
            raise InputError(f"circular definition: {' -> '.join((*self.calling, word))}", self.at(token))
        body = XppParser(text, place, self.scope, dict(zip(names, arguments, strict=True)), (*self.calling, word))
        body.depth = self.depth
        return body.whole()
