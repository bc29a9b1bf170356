"""Reads a command's options from a study file, into the form that its function takes."""

from typing import Literal, TypeAlias

from ..files.yaml_tree import Entries, Items, Node, Scalar, flag_of, is_empty, keyed, text_of
from ..model.names import canonical

OptionKind: TypeAlias = Literal["value", "flag", "list", "mapping", "mapping of lists"]
Option: TypeAlias = str | bool | list[str] | dict[str, str] | dict[str, list[str]]


def read_option(node: Node, name: str, kind: OptionKind) -> Option:
    if kind == "flag":
        return flag_of(node, name)
    if kind == "value":
        return text_of(node, name).text.strip()
    if kind == "list":
        return read_list(node, name)
    if kind == "mapping":
        return read_mapping(node, name)
    return _read_mapping_of_lists(node, name)


def read_list(node: Node, name: str) -> list[str]:
    if isinstance(node, Entries):
        return _as_assignments(node, name)
    if is_empty(node):
        return []
    items = node.items if isinstance(node, Items) else (node,)
    return [text_of(item, name).text for item in items]


def read_mapping(node: Node, name: str) -> dict[str, str]:
    return {key: text_of(value, key).text for key, (_, value) in keyed(node, name, canonical).items()}


def _read_mapping_of_lists(node: Node, name: str) -> dict[str, list[str]]:
    lists = {}
    for key, (_, value) in keyed(node, name, canonical).items():
        lists[key] = value.text.split(":") if isinstance(value, Scalar) else read_list(value, key)
    return lists


def _as_assignments(node: Entries, name: str) -> list[str]:
    """`{mu: [1, 2]}` as the command line has it: `mu=1:2` for `over`, where it is a range, else `mu=1` and `mu=2`."""
    assignments = []
    for key, texts in _read_mapping_of_lists(node, name).items():
        if name == "over":
            assignments.append(f"{key}={':'.join(texts)}")
        else:
            assignments += [f"{key}={text}" for text in texts]
    return assignments
