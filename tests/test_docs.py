"""The manual's examples work, and print what it shows."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
import yaml

from predprey_cli import limits

from .helpers import ROOT, invoke, slow_if

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def run_session(session):
    for example in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        result, status = invoke(*arguments), re.search(r"# exits (\d)", command)
        assert (program, result.exit_code) == ("predprey", int(status[1]) if status else 0), command + result.output
        printed = [line.split() for line in result.stdout.splitlines()]
        assert [line for line in shown if line and line.split() not in printed] == [], result.stdout


WITH_EXAMPLES = [name for name in PAGES if re.search("```(console|python)", text_of(name))]
WITH_LONG_EXAMPLES = ("papers.md", "tutorial.md", "commands.md")


@pytest.mark.parametrize("name", [slow_if(name in WITH_LONG_EXAMPLES, name) for name in WITH_EXAMPLES])
def test_the_examples_of_a_page(name):
    for language, content in BLOCK.findall(text_of(name)):
        if language == "console":
            run_session(content)
        elif language == "python":
            Path("example.py").write_text(content, encoding="utf-8")
            assert "predprey" in runpy.run_path("example.py")
        elif file := re.match(r"# (\S+\.\w+)\n", content):
            Path(file[1]).write_text(content, encoding="utf-8")


@pytest.mark.parametrize("name", PAGES)
def test_links_and_figures_exist(name):
    targets = re.findall(r'(?:\]\(|src=")([^)"#:]+)[)"#]', text_of(name))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_every_limit_is_stated():
    values = [value for key, value in vars(limits).items() if key.isupper() and key != "FILE_BYTES"]
    stated = re.findall(r"\d+(?:,\d{3})*", text_of("models.md").partition("## Limits on input")[2])
    assert {f"{value:,}" for value in (*values, limits.FILE_BYTES // 1024)} <= set(stated)


def test_the_readme_the_package_and_the_workflow_name_the_same_pythons():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = re.findall(r"Python :: (3\.\d+)", " ".join(project["classifiers"]))
    workflow = yaml.safe_load((ROOT / ".github" / "workflows" / "ci.yml").read_bytes())
    assert workflow["jobs"]["tests"]["strategy"]["matrix"]["python"] == declared
    assert project["requires-python"] == f">={declared[0]}"
    for page in ("README.md", "platforms.md"):
        assert f"Python {declared[0]} to {declared[-1]}" in text_of(page)
