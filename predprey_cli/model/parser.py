"""A recursive-descent parser that accepts mathematics and nothing else."""

import math
from collections.abc import Collection

from .. import limits
from ..errors import InputError, Place, suggestion
from .expression import Apply, Expression, Name, Number
from .operations import OPERATIONS, Operation, comparisons, functions
from .tokens import Token, tokenize

LONGEST_PRODUCT = 60  # letters of a word that is tried as names run together; the work grows with the square

_INFINITY = (".inf", "inf", "infinity", "∞")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_PREFIXES = {"-": "neg", "√": "sqrt"}
_LOGICAL_WORDS = {
    "and": "Write (a > b)*(c > d) for both of two conditions.",
    "or": "Write max(a > b, c > d) for either of two conditions.",
} | dict.fromkeys(("if", "then", "else"), "Write if(condition, a, b).")


def parse(text: str, place: Place | None = None, known: Collection[str] = ()) -> Expression:
    """The tree of `text`, which starts at `place`. The `known` names only sharpen error messages."""
    return Parser(text, place or Place("expression", text=text), known).whole()


def parse_value(text: str, place: Place, known: Collection[str]) -> Expression:
    """A parameter's value: an expression, or a word for infinity that is none of the `known` names."""
    infinite = None if text.strip().lstrip("+-−") in known else infinity_in(text)
    return parse(text, place, known) if infinite is None else Number(infinite)


def infinity_in(text: str) -> float | None:
    """Plus or minus infinity, if that is all that the text says."""
    word = text.strip().lower()
    if word.lstrip("+-−") not in _INFINITY:
        return None
    return -math.inf if word[0] in "-−" else math.inf


def as_product(word: str, known: Collection[str]) -> str | None:
    """`rx` as `r*x`, if it is known names run together."""
    readings: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(word), LONGEST_PRODUCT) + 1):
        for start in list(readings):
            if word[start:end] in known:
                readings.setdefault(end, [*readings[start], word[start:end]])
    return "*".join(readings[len(word)]) if len(word) in readings else None


class Parser:
    """Each rule of the grammar is a method, from `formula`, which binds most loosely, to `atom`."""

    operators: tuple[str, ...] = ()  # another language's further symbols

    def __init__(self, text: str, place: Place, known: Collection[str]) -> None:
        self.place = place
        self.known = known
        self.comparisons = comparisons()
        self.tokens = tokenize(text, place, (*self.operators, *self.comparisons))
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *symbols: str) -> Token | None:
        """Reads the next token if it is one of these symbols."""
        token = self.tokens[self.index]
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self.index += 1
        return token

    def at(self, token: Token) -> Place:
        return self.place.shifted(token.start)

    def whole(self) -> Expression:
        expression = self.formula()
        if self.next.kind != "end":
            raise self.unexpected()
        return expression

    def formula(self) -> Expression:
        left = self.sum()
        sign = self.take(*self.comparisons)
        if sign is None:
            return left
        right = self.sum()
        if second := self.take(*self.comparisons):
            fix = f"For both conditions, write (a {sign.text} b)*(b {second.text} c)."
            raise InputError("comparisons cannot be chained", self.at(second), fix)
        return Apply(self.comparisons[sign.text].name, (left, right), self.at(sign))

    def sum(self, parsed: Expression | None = None) -> Expression:
        """`parsed` is the first term, if that has been read already."""
        first = self.next
        terms = [parsed or self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(term if sign.text == "+" else Apply("neg", (term,)))
        return terms[0] if len(terms) == 1 else Apply("+", tuple(terms), self.at(first))

    def product(self, parsed: Expression | None = None) -> Expression:
        """`parsed` is the first factor, if that has been read already."""
        first = self.next
        factors = [parsed or self.signed()]
        while sign := self.take("*", "/"):
            factor = self.signed()
            factors.append(factor if sign.text == "*" else Apply("inv", (factor,), self.at(sign)))
        return factors[0] if len(factors) == 1 else Apply("*", tuple(factors), self.at(first))

    def signed(self) -> Expression:
        # Every way to nest passes through here, so this is where depth is counted.
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise self.too_deep()
        sign = self.take("+", *_PREFIXES)
        result = self.signed() if sign else self.power()
        if sign and sign.text in _PREFIXES:
            result = Apply(_PREFIXES[sign.text], (result,), self.at(sign))
        self.depth -= 1
        return result

    def power(self) -> Expression:
        base = self.atom()
        caret = self.take("^")
        if caret is None:
            return base
        return Apply("^", (base, self.signed()), self.at(caret))

    def atom(self) -> Expression:
        opener = self.take(*_CLOSERS)
        if opener:
            inside = self.formula()
            self.close(opener)
            return inside
        token = self.next
        if token.kind not in ("number", "name"):
            found = f"'{token.text}'" if token.text else "the end of the expression"
            raise InputError(f"expected a number, a name or a bracket, but found {found}", self.at(token))
        self.index += 1
        if token.kind == "number":
            return self.number(token)
        opener = self.take(*_CLOSERS)
        return self.call(token, opener) if opener else Name(token.text, self.at(token))

    def number(self, token: Token) -> Number:
        value = float(token.text)
        if not math.isfinite(value):
            raise InputError("this number is too large: the limit is 1e308", self.at(token))
        return Number(value, token.text)

    def call(self, name: Token, opener: Token) -> Expression:
        function = functions().get(name.text)
        if function is None:
            raise self.not_a_function(name)
        return self.call_of(function, name, opener)

    def call_of(self, function: Operation, name: Token, opener: Token) -> Expression:
        arguments = [self.formula()]
        while function.arity > 1 and self.take(","):
            arguments.append(self.formula())
        self.close(opener)
        most = limits.EXPRESSION_DEPTH if function.chains else function.arity
        if not function.arity <= len(arguments) <= most:
            how_many = f"from {function.arity} to {most}" if function.chains else most
            raise InputError(f"{function.name} takes {how_many} arguments", self.at(name))
        return Apply(function.name, tuple(arguments), self.at(name))

    def close(self, opener: Token) -> None:
        closer = _CLOSERS[opener.text]
        if self.take(closer):
            return
        if self.next.kind == "end" or self.next.text in _CLOSERS.values():
            raise InputError(f"this '{opener.text}' is never closed", self.at(opener), f"Add the matching '{closer}'.")
        raise self.unexpected()

    def too_deep(self) -> InputError:
        return InputError(f"nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels", self.at(self.next))

    def not_a_function(self, name: Token) -> InputError:
        following = [token.text for token in self.tokens[self.index : self.index + 2]]
        product = as_product(name.text, self.known)
        if following == ["t", ")"] and name.text in self.known:
            fix = f"Write {name.text} without (t), or {name.text}*(t) for a product."
        elif product:
            fix = f"For a product, write {product}*(...). Delays and functions of your own are not supported."
        else:
            fix = suggestion(name.text, functions(), "functions") + " For a product, write * before '('."
        return InputError(f"'{name.text}' is not a function", self.at(name), fix)

    def unexpected(self) -> InputError:
        token = self.next
        before = self.tokens[self.index - 1]
        if token.text == ",":
            return self.stray_comma(before, token, self.tokens[self.index + 1])
        if token.text in _CLOSERS.values():
            return InputError(f"this '{token.text}' closes nothing", self.at(token), "Remove it, or add its opener.")
        if token.text in _LOGICAL_WORDS and token.text not in self.known:
            fix = _LOGICAL_WORDS[token.text]
        elif before.text == "if" and before.text not in self.known:
            fix = _LOGICAL_WORDS["if"]
        elif before.text in functions() and before.text not in self.known:
            fix = f"A function's argument goes in brackets: {before.text}({token.text})"
        else:
            fix = f"For a product, write {before.text}*{as_product(token.text, self.known) or token.text}"
        return InputError(f"an operator is missing before '{token.text}'", self.at(token), fix)

    def stray_comma(self, before: Token, comma: Token, after: Token) -> InputError:
        if before.kind == after.kind == "number":
            fix = f"Write {before.text}.{after.text} for a decimal comma, or {before.text}{after.text} for thousands."
            return InputError("a comma in a number is ambiguous", self.at(comma), fix)
        *others, last = (name for name, row in OPERATIONS.items() if row.arity > 1 and not row.operator)
        cause = f"a comma belongs only between the arguments of {', '.join(others)} and {last}"
        return InputError(cause, self.at(comma))
