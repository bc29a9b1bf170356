"""Timing and peak memory, for the benchmarks."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

PREDPREY = str(Path(sys.executable).with_name("predprey"))
# AUTO's front end is a Python program; it gets the same interpreter as we do.
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)
# A child's peak memory starts from its parent's, so commands are launched from a parent that is tiny.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status), file=sys.stderr)
"""

Row = tuple[str, ...]


class Measured(NamedTuple):
    seconds: float
    megabytes: float | None = None
    result: Any = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" + (f", {self.megabytes:.0f} MB" if self.megabytes else "")


def command(
    arguments: Sequence[str], folder: Path | None = None, refused: bool = False, **environment: str
) -> Measured:
    """A whole command, which must end with status 2 if `refused`. Its result is what it printed."""
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, *arguments],
            cwd=folder or scratch,
            env=ENVIRONMENT | environment,
            capture_output=True,
            text=True,
            check=True,
        )
    seconds, megabytes, status = done.stderr.splitlines()[-1].split()
    if int(status) not in ((2,) if refused else (0, 3)):
        raise RuntimeError(f"{arguments} ended with status {status}:\n{done.stderr}")
    return Measured(float(seconds), float(megabytes), done.stdout)


def predprey_json(*arguments: str, **environment: str) -> Measured:
    measured = command([PREDPREY, *arguments, "--format", "json"], **environment)
    return measured._replace(result=json.loads(measured.result))


def call(function: Callable[[], Any]) -> Measured:
    start = time.perf_counter()
    result = function()
    return Measured(time.perf_counter() - start, None, result)


def best_in_turn(repeats: int, *contestants: Callable[[], Measured]) -> list[Measured]:
    """Each one's fastest run. Taking turns exposes all of them to the same background load."""
    rounds = [[contestant() for contestant in contestants] for _ in range(repeats)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


def with_memory(measured: Measured, module: str, work: str) -> Measured:
    """Adds the peak memory of a process that does nothing but this call in one of these scripts."""
    program = f"import {module}; {module}.{work}"
    return measured._replace(megabytes=command([sys.executable, "-c", program], Path(__file__).parent).megabytes)


def compared(work: str, ours: Measured, peer_name: str, peer: Measured, target: float) -> Row:
    ratio = peer.seconds / ours.seconds
    return (
        work,
        str(ours),
        peer_name,
        str(peer),
        f"{ratio:.3g}",
        f"{target:.3g}",
        "holds" if ratio >= target else "LOST",
    )


def require(condition: bool, claim: str) -> None:
    if not condition:
        raise SystemExit(f"The answers disagree: {claim}")
