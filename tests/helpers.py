"""Builds models, and runs the command line, for the tests."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

from predprey_cli import load_model, to_json
from predprey_cli.cli.main import main

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parents[1]
ANY_SIGN = {"initial": 1, "range": ["-inf", "inf"]}


def reference(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def reference_model(name):
    return DATA / "models" / f"{name}.yaml"


def model_text(equations, variables=None, **parameters):
    """A tuple gives a parameter's range. Variables start at 1 unless `variables` says otherwise."""
    sections = {key: parameters.pop(key) for key in ("definitions", "outputs", "constraints") if key in parameters}
    content = {
        "variables": dict.fromkeys(equations, 1) | (variables or {}),
        "parameters": {
            name: {"value": sum(value) / 2, "range": list(value)} if isinstance(value, tuple) else value
            for name, value in parameters.items()
        },
        "equations": equations,
    }
    return yaml.safe_dump(content | sections, sort_keys=False, width=10_000)


def from_text(text, suffix=".yaml"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_model(path)


def make(equations, variables=None, **parameters):
    return from_text(model_text(equations, variables, **parameters))


def as_json(result):
    return json.loads(to_json(result))


def found(result):
    """A diagram's special points as (type, parameter)."""
    return [(point.type, point.parameter) for point in result.points]


def invoke(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def invoke_json(*arguments, status=0):
    result = invoke(*arguments, "--format", "json")
    assert result.exit_code == status, result.stderr
    return json.loads(result.stdout)


def command_line(*arguments):
    return [sys.executable, "-m", "predprey_cli", *map(str, arguments)]


def run_process(*arguments, **options):
    return subprocess.run(command_line(*arguments), capture_output=True, encoding="utf-8", timeout=200, **options)


def slow_if(is_slow, case):
    """A case for `parametrize`, which the README's command leaves out if it is slow."""
    return pytest.param(case, marks=[pytest.mark.slow] if is_slow else [])
