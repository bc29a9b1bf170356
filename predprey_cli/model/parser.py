"""A recursive-descent parser that accepts mathematics and nothing else."""

import math
from collections.abc import Collection

from .. import limits
from ..errors import InputError, Place, suggestion
from .expression import FUNCTIONS, Apply, Expression, Name, Number
from .tokens import Token, tokenize

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SYNONYMS = {"ln": "log"}


def parse(text: str, place: Place | None = None, known: Collection[str] = ()) -> Expression:
    """The tree of `text`, which starts at `place`. The `known` names only sharpen error messages."""
    return Parser(text, place or Place("expression", text=text), known).whole()


def as_product(word: str, known: Collection[str]) -> str | None:
    """`rx` as `r*x`, if it is known names run together."""
    readings: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(word), 60) + 1):
        for start in list(readings):
            if word[start:end] in known:
                readings.setdefault(end, [*readings[start], word[start:end]])
    return "*".join(readings[len(word)]) if len(word) in readings else None


class Parser:
    operators: tuple[str, ...] = ()

    def __init__(self, text: str, place: Place, known: Collection[str]) -> None:
        self.text, self.place, self.known = text, place, known
        self.tokens = tokenize(text, place, self.operators)
        self.index = self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *symbols: str) -> Token | None:
        token = self.next
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self.index += 1
        return token

    def at(self, token: Token) -> Place:
        return self.place.shifted(token.start)

    def whole(self) -> Expression:
        expression = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return expression

    def sum(self, parsed: Expression | None = None) -> Expression:
        first, terms = self.next, [parsed or self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(term if sign.text == "+" else Apply("neg", (term,)))
        return terms[0] if len(terms) == 1 else Apply("+", tuple(terms), self.at(first))

    def product(self, parsed: Expression | None = None) -> Expression:
        first, factors = self.next, [parsed or self.signed()]
        while sign := self.take("*", "/"):
            factor = self.signed()
            factors.append(factor if sign.text == "*" else Apply("inv", (factor,), self.at(sign)))
        return factors[0] if len(factors) == 1 else Apply("*", tuple(factors), self.at(first))

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise InputError(f"nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels", self.at(self.next))
        result: Expression
        if sign := self.take("+", "-", "√"):
            result = self.signed()
            if sign.text != "+":
                result = Apply("neg" if sign.text == "-" else "sqrt", (result,), self.at(sign))
        else:
            result = self.power()
        self.depth -= 1
        return result

    def power(self) -> Expression:
        base = self.atom()
        return Apply("^", (base, self.signed()), self.at(caret)) if (caret := self.take("^")) else base

    def atom(self) -> Expression:
        if opener := self.take(*_CLOSERS):
            inside = self.sum()
            self.close(opener)
            return inside
        token = self.next
        if token.kind not in ("number", "name"):
            found = f"'{token.text}'" if token.text else "the end of the expression"
            raise InputError(f"expected a number, a name or a bracket, but found {found}", self.at(token))
        self.index += 1
        if token.kind == "name":
            opener = self.take(*_CLOSERS)
            return self.call(token, opener) if opener else Name(token.text, self.at(token))
        if not math.isfinite(value := float(token.text)):
            raise InputError("this number is too large: the limit is 1e308", self.at(token))
        return Number(value)

    def call(self, name: Token, opener: Token) -> Expression:
        function = _SYNONYMS.get(name.text, name.text)
        if function not in FUNCTIONS:
            raise self.not_a_function(name)
        arguments = [self.sum()]
        while function in ("min", "max") and self.take(","):
            arguments.append(self.sum())
        self.close(opener)
        if function in ("min", "max") and not 2 <= len(arguments) <= limits.EXPRESSION_DEPTH:
            raise InputError(f"{function} takes from 2 to {limits.EXPRESSION_DEPTH} arguments", self.at(name))
        return Apply(function, tuple(arguments), self.at(name))

    def close(self, opener: Token) -> None:
        closer = _CLOSERS[opener.text]
        if self.take(closer):
            return
        if self.next.kind == "end" or self.next.text in _CLOSERS.values():
            raise InputError(f"this '{opener.text}' is never closed", self.at(opener), f"Add the matching '{closer}'.")
        raise self.unexpected()

    def not_a_function(self, name: Token) -> InputError:
        following = [token.text for token in self.tokens[self.index : self.index + 2]]
        if following == ["t", ")"] and name.text in self.known:
            fix = f"Write {name.text} without (t), or {name.text}*(t) for a product."
        elif product := as_product(name.text, self.known):
            fix = f"For a product, write {product}*(...). Delays and functions of your own are not supported."
        else:
            fix = suggestion(name.text, [*FUNCTIONS, *_SYNONYMS], "functions") + " For a product, write * before '('."
        return InputError(f"'{name.text}' is not a function", self.at(name), fix)

    def unexpected(self) -> InputError:
        token, before = self.next, self.tokens[self.index - 1]
        if token.text == ",":
            after = self.tokens[self.index + 1]
            if before.kind == after.kind == "number":
                fix = (
                    f"Write {before.text}.{after.text} for a decimal comma, or {before.text}{after.text} for thousands."
                )
                return InputError("a comma in a number is ambiguous", self.at(token), fix)
            return InputError("a comma belongs only between the arguments of min and max", self.at(token))
        if token.text in _CLOSERS.values():
            return InputError(f"this '{token.text}' closes nothing", self.at(token), "Remove it, or add its opener.")
        fix = f"For a product, write {before.text}*{as_product(token.text, self.known) or token.text}"
        if before.text in FUNCTIONS and before.text not in self.known:
            fix = f"A function's argument goes in brackets: {before.text}({token.text})"
        return InputError(f"an operator is missing before '{token.text}'", self.at(token), fix)
