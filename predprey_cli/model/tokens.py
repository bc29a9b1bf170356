"""Splits an expression's text into tokens, reading typographic forms as their plain equivalents."""

import re
import unicodedata
from typing import Literal, NamedTuple

from .. import limits
from ..errors import InputError, Place
from .names import canonical

TOKENS_PER_TERM = 2  # a term and the operator that follows it

Kind = Literal["number", "name", "symbol", "end"]

_SYMBOLS = {
    typed: plain
    for plain, forms in {
        "+": "+＋", "-": "-−–—‐‑‒－", "*": "*×·⋅∙•∗", "/": "/÷∕⁄", "^": "^ˆ",
        "(": "(（", ")": ")）", "[": "[", "]": "]", "{": "{", "}": "}", ",": ",", "√": "√",
        "<=": "≤⩽≦", ">=": "≥⩾≧", "!=": "≠",
    }.items()
    for typed in forms
}  # fmt: skip
_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWER = str.maketrans(_RAISED_DIGITS + "⁺⁻−–", "0123456789+---")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?")
_SUPERSCRIPT = f"[⁺⁻]?[{_RAISED_DIGITS}]+"  # compiled only for text that is not ASCII, since that takes a while
_FIXES = {
    "=": "Write only the right-hand side, after the variable and a colon: X: r*X. Comparisons are ==, <= and >=.",
    "|": "Write abs(x) for an absolute value, and max(a > b, c > d) for either of two conditions.",
    "&": "Write (a > b)*(c > d) for both of two conditions.",
    "%": "Write a fraction: 0.05 for 5%. A remainder is mod(a, b).",
    "?": "Write if(condition, a, b).",
    "~": "Write != for MATLAB's ~=.",
    "\\": "Write plain mathematics, not LaTeX: alpha*x/(1 + x).",
    ".": "MATLAB's .*, ./ and .^ are written *, / and ^.",
    ";": "Remove it: each line holds one expression.",
    ":": "Each name needs a line of its own, indented like its neighbours.",
}


class Token(NamedTuple):
    kind: Kind
    text: str
    start: int
    end: int


def _continues_name(character: str) -> bool:
    if character.isascii():
        return character.isalnum() or character == "_"
    raised = unicodedata.decomposition(character).startswith("<super>")
    return not raised and character not in _SYMBOLS and ("a" + canonical(character)).isidentifier()


def tokenize(text: str, place: Place, operators: tuple[str, ...] = ()) -> list[Token]:
    """`operators` are symbols beyond those of arithmetic."""
    longest_first = sorted(operators, key=len, reverse=True)
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        if _is_blank(text[at]):
            at += 1
            continue
        tokens += _tokens_at(text, at, longest_first, place)
        at = tokens[-1].end
        if len(tokens) > TOKENS_PER_TERM * limits.EXPANDED_TERMS:
            raise InputError(f"this expression passes the limit of {limits.EXPANDED_TERMS:,} terms", place)
    return [*tokens, Token("end", "", len(text), len(text))]


def _is_blank(character: str) -> bool:
    """A space, or an invisible mark of formatting."""
    return character.isspace() or unicodedata.category(character) == "Cf"


def _tokens_at(text: str, at: int, operators: list[str], place: Place) -> list[Token]:
    """The token that starts here; for a raised number such as ², the two that stand for it."""
    character = text[at]
    number = _NUMBER.match(text, at)
    if number:
        return [Token("number", number[0].translate(_LOWER), at, number.end())]
    raised = None if character.isascii() else re.compile(_SUPERSCRIPT).match(text, at)
    if raised:
        return [Token("symbol", "^", at, at), Token("number", raised[0].translate(_LOWER), at, raised.end())]
    if text.startswith("**", at):
        return [Token("symbol", "^", at, at + 2)]
    for operator in operators:
        if text.startswith(operator, at):
            return [Token("symbol", operator, at, at + len(operator))]
    if character in _SYMBOLS:
        return [Token("symbol", _SYMBOLS[character], at, at + 1)]
    if _continues_name(character) and canonical(character).isidentifier():
        return [_name_at(text, at)]
    fix = _FIXES.get(character, "An expression holds numbers, names, + - * / ^, brackets and functions.")
    raise InputError(f"{character!r} has no meaning in an expression", place.shifted(at), fix)


def _name_at(text: str, at: int) -> Token:
    end = at + 1
    while end < len(text) and _continues_name(text[end]):
        end += 1
    return Token("name", canonical(text[at:end]), at, end)
