"""Reads YAML as a tree of text that remembers its places.

No scalar is given a type here, so `on`, `n` and `1e-3` mean what the reader of the tree says, and no tag is obeyed.
"""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple, Protocol

import yaml

from .. import limits
from ..errors import InputError, Place, suggestion
from .text_file import read_text

USUAL_INDENT = 2  # spaces for a tab in a file that is indented only with tabs
WIDEST_TAB = 8  # as in any editor; a smallest indent wider than this is no tab's width

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ENTRY = re.compile(r"( *)([^#:\s\"'][^#:]*|\"[^\"]*\"|'[^']*'):( +)(?P<value>\S.*)")
_FORMULA_SECTION = re.compile(r"(?i)(equations|definitions|outputs) *: *(#.*)?")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "map", "seq")}
_NO_SPACE_FIX = "Write each entry as `name: value`, with a colon and a space after it."


class Scalar(NamedTuple):
    text: str
    place: Place


class Items(NamedTuple):
    items: tuple["Node", ...]
    place: Place


class Entries(NamedTuple):
    pairs: tuple[tuple[Scalar, "Node"], ...]
    place: Place


Node = Scalar | Items | Entries


def read_yaml(path: Path) -> Node:
    return parse_yaml(read_text(path), str(path))


def parse_yaml(text: str, source: str) -> Node:
    lines = _without_tabs(text).split("\n")
    builder = _Builder(source, lines)
    try:
        for event in yaml.parse("\n".join(_protect_formulas(lines)), Loader=_LOADER):
            builder.add(event)
    except yaml.MarkedYAMLError as error:
        raise builder.syntax_error(error) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError("broken YAML: a control character", _first_unprintable(lines, source), "Delete it.") from None
    if builder.root is None:
        raise InputError("the file is empty", Place(source))
    return builder.root


def _first_unprintable(lines: list[str], source: str) -> Place:
    for number, line in enumerate(lines, 1):
        for column, character in enumerate(line):
            if not character.isprintable():
                return Place(source, number, column, line)
    return Place(source, 1, 0, lines[0])


def is_empty(node: Node) -> bool:
    return isinstance(node, Scalar) and node.text.strip() in ("", "~", "null")


def text_of(node: Node, what: str) -> Scalar:
    if not isinstance(node, Scalar):
        fix = "Put it in quotes if it holds a colon or starts with a bracket."
        raise InputError(f"{what} must be a single value", node.place, fix)
    return node


def flag_of(node: Node, what: str) -> bool:
    word = text_of(node, what).text.strip().lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError(f"{what} must be true or false", node.place)
    return word in ("true", "yes", "on")


def keyed(node: Node, what: str, spelling: Callable[[str], str] = str.strip) -> dict[str, tuple[Scalar, Node]]:
    """A mapping's entries by the `spelling` of their keys, which must not repeat."""
    if is_empty(node):
        return {}
    if not isinstance(node, Entries):
        fix = "Remove the leading '- '." if isinstance(node, Items) else ""
        raise InputError(f"{what} must hold `name: value` entries", node.place, f"{_NO_SPACE_FIX} {fix}".strip())
    found: dict[str, tuple[Scalar, Node]] = {}
    for (key, value), later in zip(node.pairs, [*node.pairs[1:], None], strict=False):
        name = spelling(key.text)
        if later and is_empty(later[1]) and later[0].place.line == key.place.line and _leaves_a_bracket_open(value):
            fix = 'Put the formula in quotes, as in "mod(a, b)".'
            raise InputError("between { and }, a comma ends the formula", value.place, fix)
        if is_empty(value) and re.fullmatch(r"[0-9]+(e.*)?", name):
            raise InputError("a comma in a number is ambiguous", key.place.shifted(-1), "Write a decimal point.")
        if name in found:
            fix = f"It first stands on line {found[name][0].place.line}. Keep one of the two."
            raise InputError(f"'{name}' is repeated in {what}", key.place, fix)
        found[name] = (key, value)
    return found


def _leaves_a_bracket_open(node: Node) -> bool:
    return isinstance(node, Scalar) and node.text.count("(") > node.text.count(")")


def fields(node: Node, what: str, allowed: Collection[str]) -> dict[str, Node]:
    """A mapping with fixed keys, in any letter case and with `-` for `_`."""
    entries = keyed(node, what, lambda key: key.strip().lower().replace("-", "_"))
    for name, (key, _) in entries.items():
        if name not in allowed:
            fix = _NO_SPACE_FIX if ":" in name or "=" in name else suggestion(name, allowed, "keys")
            raise InputError(f"unknown key '{key.text}' in {what}", key.place, fix)
    return {name: value for name, (_, value) in entries.items()}


def _without_tabs(text: str) -> str:
    """A tab in an indent stands for the file's own smallest indent; any other tab for a space."""
    if "\t" not in text:
        return text
    smallest = min((len(indent) for indent in re.findall(r"(?m)^( +)[^\s#]", text)), default=USUAL_INDENT)
    tab = " " * min(smallest, WIDEST_TAB)
    indented = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].replace("\t", tab), text)
    return indented.replace("\t", " ")


def _protect_formulas(lines: list[str]) -> list[str]:
    """Respells, in the same columns, formulas that YAML would take for lists: `[a + b]*x` and `- x`."""
    protected = []
    section_indent: int | None = None  # of the heading, while in a section of formulas
    for line in lines:
        content = line.strip()
        indent = len(line) - len(line.lstrip())
        is_blank = not content or content.startswith("#")
        if section_indent is not None and indent <= section_indent and not is_blank:
            section_indent = None
        if _FORMULA_SECTION.fullmatch(content):
            section_indent = indent
            protected.append(line)
        else:
            protected.append(_protected(line, is_formula=section_indent is not None))
    return protected


def _protected(line: str, is_formula: bool) -> str:
    entry = _ENTRY.fullmatch(line)
    if entry is None:
        return line
    value = entry["value"]
    looks_like_a_list = value.startswith("[") or (value.startswith("{") and ":" not in value)
    if value.startswith("- "):
        value = "−" + value.removeprefix("-")
    elif is_formula and looks_like_a_list:
        value = value.translate(str.maketrans("[]{}", "()()"))
    return line[: entry.start("value")] + value


def _with_merges(pairs: list[tuple[Scalar, Node]]) -> tuple[tuple[Scalar, Node], ...]:
    """YAML's `<<: *alias` adds the entries of other mappings, where their keys are not taken."""
    merged = [(key, value) for key, value in pairs if key.text != "<<"]
    for key, value in pairs:
        if key.text != "<<":
            continue
        sources = value.items if isinstance(value, Items) else (value,)
        for source in sources:
            taken = {own.text for own, _ in merged}
            merged += [pair for name, pair in keyed(source, "a merged alias").items() if name not in taken]
    return tuple(merged)


class _Mark(Protocol):
    """A position in the text. PyYAML's parsers in Python and in C each have a class of their own for it."""

    @property
    def line(self) -> int: ...

    @property
    def column(self) -> int: ...


class _Open(NamedTuple):
    """A list or mapping whose end has not been read yet."""

    event: yaml.CollectionStartEvent
    size_before: int
    children: list[Node]


class _Builder:
    """Builds the tree from parser events, without recursion, counting what aliases would expand to."""

    def __init__(self, source: str, lines: list[str]) -> None:
        self.source = source
        self.lines = lines
        self.root: Node | None = None
        self.open: list[_Open] = []
        self.anchors: dict[str | None, tuple[Node, int]] = {}
        self.size = 0
        self.aliases = 0

    def place(self, mark: _Mark | None) -> Place:
        if mark is None:
            return Place(self.source, 1, 0, self.lines[0])
        line = min(mark.line, len(self.lines) - 1)
        return Place(self.source, line + 1, mark.column, self.lines[line])

    def add(self, event: yaml.Event) -> None:
        place = self.place(event.start_mark)
        if isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent):
            self.size += 1
            if event.tag and event.tag not in _PLAIN_TAGS:
                raise InputError("YAML tags are not accepted", place, "Put the text in quotes if it starts with '!'.")
        if isinstance(event, yaml.CollectionStartEvent):
            self.open.append(_Open(event, self.size - 1, []))
            if len(self.open) > limits.YAML_DEPTH:
                raise InputError(f"nested deeper than the limit of {limits.YAML_DEPTH} levels", place)
        elif isinstance(event, yaml.ScalarEvent):
            self.attach(Scalar(event.value, self.scalar_place(event, place)), event.anchor, 1)
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self.open.pop()
            self.attach(self.collection(done), done.event.anchor, self.size - done.size_before)
        elif isinstance(event, yaml.AliasEvent):
            self.add_alias(event, place)
        if self.size > limits.YAML_NODES or self.aliases > limits.YAML_ALIASES:
            limit = f"{limits.YAML_ALIASES:,} aliases, or {limits.YAML_NODES:,} values with aliases written out"
            raise InputError(f"the file passes the limit of {limit}", place)

    def add_alias(self, event: yaml.AliasEvent, place: Place) -> None:
        if event.anchor not in self.anchors:
            raise InputError(f"the alias '*{event.anchor}' refers to no anchor above it", place)
        node, size = self.anchors[event.anchor]
        self.size += size
        self.aliases += 1
        self.attach(node, None, size)

    def scalar_place(self, event: yaml.ScalarEvent, place: Place) -> Place:
        if event.end_mark and event.end_mark.line + 1 != place.line and event.value:
            # Text folded from several lines is shown as one, so that a caret can point into it.
            return place._replace(column=0, text=event.value.replace("\n", " "))
        return place.shifted(1) if event.style else place

    def collection(self, done: _Open) -> Node:
        place = self.place(done.event.start_mark)
        if isinstance(done.event, yaml.SequenceStartEvent):
            return Items(tuple(done.children), place)
        keys = [text_of(key, "a key") for key in done.children[::2]]
        return Entries(_with_merges(list(zip(keys, done.children[1::2], strict=True))), place)

    def attach(self, node: Node, anchor: str | None, size: int) -> None:
        if anchor:
            self.anchors[anchor] = (node, size)
        if self.open:
            self.open[-1].children.append(node)
        elif self.root is None or is_empty(self.root):
            self.root = node
        elif not is_empty(node):
            raise InputError("the file holds a second YAML document", node.place, "Remove the '---' above it.")

    def syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        if "nesting" in (error.problem or ""):
            cause = f"nested deeper than the limit of {limits.YAML_DEPTH} levels"
            return InputError(cause, self.place(error.problem_mark))
        cause = f"broken YAML: {error.problem}"
        context = error.context or ""
        if "simple key" in context:
            return InputError(cause, self.place(error.context_mark), _NO_SPACE_FIX)
        if "flow" in context or "quoted" in context:
            return InputError(cause, self.place(error.context_mark), "Close the bracket or quote that opens here.")
        fix = "Check the indentation, and put text that holds ': ' or starts with a symbol in quotes."
        return InputError(cause, self.place(error.problem_mark), fix)
