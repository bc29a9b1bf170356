import json
import runpy

import pytest
import yaml
from jsonschema import Draft7Validator

from .helpers import ROOT

PUBLISHED = {path.name: json.loads(path.read_text(encoding="utf-8")) for path in (ROOT / "docs" / "schema").iterdir()}


def complaints(kind, text):
    return [error.message for error in Draft7Validator(PUBLISHED[f"{kind}.json"]).iter_errors(yaml.safe_load(text))]


def test_the_published_schemas_are_those_of_the_readers():
    assert runpy.run_path(ROOT / "scripts" / "write_schemas.py")["schemas"]() == PUBLISHED
    for schema in PUBLISHED.values():
        Draft7Validator.check_schema(schema)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").rglob("*.yaml")), ids=lambda path: path.stem)
def test_bundled_files_obey_their_schema(path):
    assert complaints("study" if path.parent.name == "studies" else "model", path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("model", "variables: {x: 1}"),
        ("model", "{extends: bazykin, parameters: {k: {valeu: 1}}}"),
        ("model", "{extends: bazykin, parameters: {k: {range: [1]}}}"),
        ("study", "runs: [{continue: {}}]"),
        ("study", "runs: [{equilibria: , analyze: }]"),
        ("study", "runs: [{equilibria: , expect: {points: []}}]"),
    ],
)
def test_the_schemas_flag_mistakes(kind, text):
    assert complaints(kind, text)
