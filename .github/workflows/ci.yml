name: ci

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  everything:
    name: lint, types, layers and all tests
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with: {persist-credentials: false}
      - uses: actions/setup-python@v7
        with: {python-version: "3.11"}
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends texlive-latex-base xppaut
      - run: bash .ci/run

  tests:
    name: ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.12", "3.13", "3.14"]
    steps:
      - uses: actions/checkout@v7
        with: {persist-credentials: false}
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --only-binary ":all:" ".[test]"
      - run: predprey continue --param mu
      - run: python -m pytest -n auto --junitxml junit.xml
      - uses: actions/upload-artifact@v7
        if: failure()
        with:
          name: tests-${{ matrix.system }}-${{ matrix.python }}
          path: junit.xml

  lower-bounds:
    name: the oldest versions that pyproject.toml allows
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with: {persist-credentials: false}
      - uses: actions/setup-python@v7
        with: {python-version: "3.11"}
      - run: python -m pip install uv
      - run: uv pip compile pyproject.toml --resolution lowest-direct --only-binary ":all:" --output-file lowest.txt
      # The tools of the tests have no lower bounds, so they come at their newest.
      - run: uv pip install --system --constraint lowest.txt ".[test]"
      - run: python -m pytest -n auto

  readme-on-windows:
    name: the README's first command, in Windows PowerShell 5
    runs-on: windows-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
        with: {persist-credentials: false}
      - shell: powershell
        run: cmd /c "py -m venv .venv && .venv\Scripts\pip install -q . && .venv\Scripts\predprey continue --param mu"
