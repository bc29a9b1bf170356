"""Parses XPPAUT's formulas into our expressions, writing out the user's functions and XPPAUT's further ones."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from .. import limits, progress
from ..errors import InputError, Place
from ..model.expression import Apply, Expression, Name, Number, is_positive_constant, nodes_in, substitute
from ..model.operations import OPERATIONS, Operation, comparisons, functions
from ..model.parser import Parser, parse
from ..model.tokens import Token

# What XPPAUT has and we lack, in terms of what we have. A condition is 1 where it holds and 0 elsewhere.
_SPELLED_OUT = {
    "asin": ("a", "2*atan(a/(1 + sqrt(1 - a^2)))"),
    "acos": ("a", "pi/2 - 2*atan(a/(1 + sqrt(1 - a^2)))"),
    # By half angles, so that each side's formula stays smooth across the axes.
    "atan2": (
        "ab",
        "if(b < 0, pi*(2*heaviside(a) - 1) - 2*atan(a/(sqrt(a^2 + b^2) - b)),"
        " if((a == 0)*(b == 0), 0, 2*atan(a/(sqrt(a^2 + b^2) + b))))",
    ),
    # XPPAUT adds the divisor to a negative remainder, whatever its sign: mod(1, -3) is 1, and mod(-1, -3) is -4.
    "mod": ("ab", "mod(a, abs(b)) + if((a < 0)*(b < 0), 2*b*(mod(a, abs(b)) > 0), 0)"),
    "not": ("a", "a == 0"),
    "&": ("ab", "if(a, b, 0)"),
    "|": ("ab", "if(a, 1, b)"),
}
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


class UserFunction(NamedTuple):
    arguments: list[str]
    text: str
    place: Place


class Scope:
    """What the names of a file mean, each in lower case, and how many terms its formulas have come to."""

    def __init__(self) -> None:
        self.names: dict[str, Expression] = {"pi": Name("pi"), "t": Name("t")}
        self.functions: dict[str, UserFunction] = {}
        self.constants: dict[str, float] = {}  # by the name as it was declared
        self.terms = 0

    def spend(self, terms: int, place: Place) -> None:
        self.terms += terms
        if self.terms > limits.EXPANDED_TERMS:
            cause = f"with its functions written out, the model passes the limit of {limits.EXPANDED_TERMS:,} terms"
            raise InputError(cause, place)


def _own_function(word: str) -> Operation | None:
    """The row of the table that has this name, in XPPAUT or here."""
    ours = functions()
    in_xpp = {function.xpp: function for function in ours.values()}
    return in_xpp.get(word) or ours.get(word)


def _without_place(node: Apply, arguments: list[Expression]) -> Expression:
    """An error must not point into one of the formulas above, which the user never wrote."""
    return Apply(node.operation, tuple(arguments))


def _as_condition(node: Expression) -> Expression:
    """1 for any value but zero."""
    if isinstance(node, Apply) and node.operation in {row.name for row in comparisons().values()}:
        return node
    return Apply("not_equal", (node, Number(0.0)))


class XppParser(Parser):
    """Precedence is XPPAUT's own: comparisons bind like ^, and from the left; & binds like *, and | like +.

    `not` binds like a minus sign, so not(a)<b is not(a<b).
    """

    operators = ("&", "|")

    def __init__(
        self,
        text: str,
        place: Place,
        scope: Scope,
        arguments: Mapping[str, Expression] | None = None,
        calling: tuple[str, ...] = (),
    ) -> None:
        """For a user function's text, `arguments` has their values, and `calling` the functions that led here."""
        self.scope = scope
        self.arguments = arguments or {}
        self.calling = calling
        super().__init__(text, place, [*scope.names, *self.arguments])
        scope.spend(len(self.tokens), place)

    def spelled_out(self, name: str, arguments: list[Expression], token: Token) -> Expression:
        letters, text = _SPELLED_OUT[name]
        if len(arguments) != len(letters):
            raise InputError(f"{name} takes {len(letters)} arguments", self.at(token))
        result = substitute(parse(text), dict(zip(letters, arguments, strict=True)), _without_place)
        self.scope.spend(len(nodes_in(result)), self.at(token))
        return result

    def joined(self, left: Expression, sign: Token, right: Expression) -> Expression:
        if sign.text in self.operators:
            return self.spelled_out(sign.text, [left, _as_condition(right)], sign)
        name = "^" if sign.text == "^" else self.comparisons[sign.text].name
        return Apply(name, (left, right), self.at(sign))

    def chain(
        self,
        left: Expression,
        symbols: tuple[str, ...],
        operand: Callable[[], Expression],
        go_on: Callable[[Expression], Expression] | None = None,
    ) -> Expression:
        """Applies these operators from the left; `go_on` reads any plain ones of the same precedence."""
        for _ in range(limits.EXPRESSION_DEPTH):
            token = self.take(*symbols)
            if token is None:
                return left
            left = self.joined(left, token, operand())
            if go_on:
                left = go_on(left)
        raise self.too_deep()

    def sum(self, parsed: Expression | None = None) -> Expression:
        return self.chain(super().sum(), ("|",), self.product, super().sum)

    def product(self, parsed: Expression | None = None) -> Expression:
        return self.chain(super().product(), ("&",), self.signed, super().product)

    def power(self) -> Expression:
        token = self.next
        if token.text.lower() == "not" and "not" not in self.scope.functions and "not" not in self.known:
            if self.index and self.tokens[self.index - 1].text not in ("(", ",", "+", "-", "|"):
                progress.note(f"{self.at(token)}: this `not` is read as written. XPPAUT needs brackets: (not(...)).")
            self.index += 1
            return self.spelled_out("not", [self.signed()], token)
        return self.chain(self.atom(), ("^", *self.comparisons), self.exponent)

    def exponent(self) -> Expression:
        return self.signed() if self.next.text.lower() in ("-", "+", "not") else self.atom()

    def atom(self) -> Expression:
        token = self.next
        if token.kind != "name" or self.tokens[self.index + 1].text == "(":
            return super().atom()
        self.index += 1
        word = token.text.lower()
        known = self.arguments.get(word) or self.scope.names.get(word) or Name(token.text)
        self.scope.spend(len(nodes_in(known)), self.at(token))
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
        if word == "if":
            return self.choice(name, opener)
        if word == "mod":
            return self.remainder(name, opener)
        function = _own_function(word)
        if function:
            return self.call_of(function, name, opener)
        if word in _SPELLED_OUT:
            return self.spelled_out(word, self.bracketed(opener), name)
        if word in UNSUPPORTED_FUNCTIONS:
            raise unsupported(UNSUPPORTED_FUNCTIONS[word], word, self.at(name))
        raise self.not_a_function(name)

    def choice(self, name: Token, opener: Token) -> Expression:
        arguments = [*self.bracketed(opener), *self.branch("then"), *self.branch("else")]
        if len(arguments) != OPERATIONS["if"].arity:
            raise InputError("if, then and else take one argument each", self.at(name))
        return Apply("if", tuple(arguments), self.at(name))

    def remainder(self, name: Token, opener: Token) -> Expression:
        """XPPAUT's mod is ours if the divisor is positive."""
        arguments = self.bracketed(opener)
        if len(arguments) == OPERATIONS["mod"].arity and is_positive_constant(arguments[1], self.scope.constants):
            return Apply("mod", tuple(arguments), self.at(name))
        return self.spelled_out("mod", arguments, name)

    def branch(self, keyword: str) -> list[Expression]:
        if self.next.text.lower() != keyword or self.tokens[self.index + 1].text != "(":
            raise InputError(f"expected {keyword}(...)", self.at(self.next))
        opener = self.tokens[self.index + 1]
        self.index += 2
        return self.bracketed(opener)

    def user_function(self, word: str, arguments: list[Expression], token: Token) -> Expression:
        names, text, place = self.scope.functions[word]
        if len(names) != len(arguments):
            raise InputError(f"{token.text} takes {len(names)} arguments, not {len(arguments)}", self.at(token))
        calling = (*self.calling, word)
        if word in self.calling:
            raise InputError(f"circular definition: {' -> '.join(calling)}", self.at(token))
        body = XppParser(text, place, self.scope, dict(zip(names, arguments, strict=True)), calling)
        body.depth = self.depth
        return body.whole()
