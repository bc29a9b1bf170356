"""Writes the JSON Schemas in docs/schema from the readers' own tables. Usage: python scripts/write_schemas.py"""

import json
from collections.abc import Iterable
from pathlib import Path

from predprey_cli.files.model_file import ENGINES, SECTIONS, TEXT_KEYS
from predprey_cli.json_types import Json, JsonObject
from predprey_cli.report.output import FIGURE_FORMATS
from predprey_cli.study.commands import COMMANDS, MAP, Command
from predprey_cli.study.study_file import RUN_KEYS, STUDY_KEYS

Schema = JsonObject
FOLDER = Path(__file__).parents[1] / "docs" / "schema"
# To an editor's YAML parser, `1e-3` may be text and the name `on` a flag.
VALUE: Schema = {"type": ["number", "string", "boolean"]}
_LIST: Schema = {"type": "array", "items": VALUE}
_LISTS: Schema = {"type": "object", "additionalProperties": {"anyOf": [VALUE, _LIST]}}
OPTION_KINDS: dict[str, Schema] = {
    "value": VALUE,
    "flag": {"type": "boolean"},
    "list": {"anyOf": [VALUE, _LIST, _LISTS]},
    "mapping": {"type": "object", "additionalProperties": VALUE},
    "mapping of lists": _LISTS,
}
SHARED: dict[str, Schema] = {"engine": {"enum": list(ENGINES)}, "format_version": {"const": 1}}


def record(keys: Iterable[str], special: dict[str, Schema], **more: Json) -> Schema:
    properties = {key: special.get(key, VALUE) for key in keys}
    return {"type": "object", "properties": properties, "additionalProperties": False, **more}


def model() -> Schema:
    ends = {"range": _LIST | {"minItems": 2, "maxItems": 2}}
    sections = {
        section: {"type": ["object", "null"], "additionalProperties": {"anyOf": [VALUE, record(keys, ends)]}}
        for section, keys in SECTIONS.items()
    }
    needed = [{"required": ["variables", "equations"]}, {"required": ["extends"]}]
    keys = (*TEXT_KEYS, "extends", "format_version", *SECTIONS, "constraints")
    constraints: Schema = {"type": ["array", "string", "null"], "items": {"type": "string"}}
    return record(keys, SHARED | sections | {"constraints": constraints}, anyOf=needed, title="predprey model")


def options(command: Command) -> Schema:
    kinds = {key: OPTION_KINDS[kind] for key, kind in command.options.items()} | {"set": OPTION_KINDS["mapping"]}
    return record(kinds, kinds, required=list(command.required), type=["object", "null"])


def study() -> Schema:
    formats = {"enum": list(FIGURE_FORMATS)}
    shared = SHARED | {"set": OPTION_KINDS["mapping"], "figures": {"anyOf": [formats, _LIST | {"items": formats}]}}
    expected = {name: command.expect.schema for name, command in COMMANDS.items()}
    expected["continue"] = {"anyOf": [expected["continue"], MAP.expect.schema]}
    one_command = [{"required": [name], "properties": {"expect": schema}} for name, schema in expected.items()]
    commands = {name: options(command) for name, command in COMMANDS.items()}
    run = record(RUN_KEYS, shared | commands | {"expect": {}}, oneOf=one_command)
    runs = {"type": "array", "items": run, "minItems": 1}
    return record(STUDY_KEYS, shared | {"runs": runs}, required=["runs"], title="predprey study")


def schemas() -> dict[str, Schema]:
    dialect = {"$schema": "http://json-schema.org/draft-07/schema#"}
    return {"model.json": dialect | model(), "study.json": dialect | study()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, schema in schemas().items():
        (FOLDER / name).write_text(json.dumps(schema, indent=1) + "\n")
