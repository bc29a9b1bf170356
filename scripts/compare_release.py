"""Runs the bundled studies with this checkout and with an earlier commit, and compares every result's JSON.

Both use the libraries that are installed here; release 9309275 also needs loky.
Usage: python scripts/compare_release.py COMMIT
"""

import io
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ROUNDING = 1e-12  # relative; a few thousand roundings, and below the accuracy of any result


def extract(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def results(source: Path, out: Path) -> dict[str, bytes]:
    """Each run's JSON, by the run's folder. One job at a time leaves the algebra all of its time."""
    command = [sys.executable, "-m", "predprey_cli", "papers", "--no-plot", "--jobs", "1", "--out", str(out)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run(command, cwd=source, env=environment, stdout=subprocess.DEVNULL, check=True)
    return {path.parent.relative_to(out).as_posix(): path.read_bytes() for path in sorted(out.rglob("result.json"))}


def differences(old: object, new: object, place: str) -> Iterator[tuple[float, str]]:
    """The relative size and the place of each. A new key is none. Any other but in a number counts as infinite."""
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() <= new.keys():
        for key in old:
            yield from differences(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif old != new and isinstance(old, float) and isinstance(new, float):
        yield abs(new - old) / max(abs(old), abs(new)), place
    elif old != new:
        yield math.inf, place


def main(commit: str) -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        extract(commit, folder / "source")
        old = results(folder / "source", folder / "old")
        new = results(ROOT, folder / "new")
    identical = sum(new.get(run) == content for run, content in old.items())
    print(f"{identical} of {len(old)} results have the same bytes as at {commit}.")
    found = [
        difference
        for run, content in old.items()
        for difference in differences(json.loads(content), json.loads(new.get(run, "null")), run)
    ]
    beyond_rounding = [(size, place) for size, place in found if size > ROUNDING]
    for size, place in beyond_rounding:
        print(f"{place} differs by {size:.1e}")
    return 1 if beyond_rounding else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    sys.exit(main(sys.argv[1]))
