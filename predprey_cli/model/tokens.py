"""Splits an expression's text into tokens, reading typographic forms as their plain equivalents."""

import re
import unicodedata
from typing import Literal, NamedTuple

from .. import limits
from ..errors import InputError, Place
from .names import canonical

Kind = Literal["number", "name", "symbol", "end"]

_SYMBOLS = {
    typed: plain
    for plain, forms in {
        "+": "+＋", "-": "-−–—‐‑‒－", "*": "*×·⋅∙•∗", "/": "/÷∕⁄", "^": "^ˆ",
        "(": "(（", ")": ")）", "[": "[", "]": "]", "{": "{", "}": "}", ",": ",", "√": "√",
    }.items()
    for typed in forms
}  # fmt: skip
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWER = str.maketrans(_RAISED + "−–", "0123456789+---")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?")
_SUPERSCRIPT = re.compile(f"[⁺⁻]?[{_RAISED[:10]}]+")
_FIXES = {
    "=": "Write only the right-hand side, after the variable and a colon: X: r*X",
    "|": "Write abs(x) for an absolute value.",
    "%": "Write a fraction: 0.05 for 5%.",
    "<": "Write heaviside(b - a) for the condition a < b.",
    ">": "Write heaviside(a - b) for the condition a > b.",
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
    """`operators` are another language's further symbols, the longest first."""
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        character, end = text[at], at + 1
        if character.isspace() or unicodedata.category(character) == "Cf":
            pass
        elif match := _NUMBER.match(text, at):
            end = match.end()
            tokens.append(Token("number", match[0].translate(_LOWER), at, end))
        elif match := _SUPERSCRIPT.match(text, at):
            end = match.end()
            tokens += [Token("symbol", "^", at, at), Token("number", match[0].translate(_LOWER), at, end)]
        elif text.startswith("**", at):
            end = at + 2
            tokens.append(Token("symbol", "^", at, end))
        elif operator := next((own for own in operators if text.startswith(own, at)), None):
            end = at + len(operator)
            tokens.append(Token("symbol", operator, at, end))
        elif character in _SYMBOLS:
            tokens.append(Token("symbol", _SYMBOLS[character], at, end))
        elif _continues_name(character) and canonical(character).isidentifier():
            while end < len(text) and _continues_name(text[end]):
                end += 1
            tokens.append(Token("name", canonical(text[at:end]), at, end))
        else:
            fix = _FIXES.get(character, "An expression holds numbers, names, + - * / ^, brackets and functions.")
            raise InputError(f"{character!r} has no meaning in an expression", place.shifted(at), fix)
        if len(tokens) > 2 * limits.EXPANDED_TERMS:
            raise InputError(f"this expression passes the limit of {limits.EXPANDED_TERMS:,} terms", place)
        at = end
    return [*tokens, Token("end", "", len(text), len(text))]
