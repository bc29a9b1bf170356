"""The translation of Python loops into machine code, and its cache."""

from __future__ import annotations

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from predprey_cli.numerics.native import cache, library
from predprey_cli.numerics.native.library import Library
from predprey_cli.numerics.native.records import Floats, Ints, Matrix, Record, unrolled
from predprey_cli.numerics.native.translation import translate

TABLE = np.array([[1.0, 2.0], [3.0, 4.5]])


class Tally(Record):
    count: int
    is_open: bool
    total: float
    rows: Matrix


def choose(a: float, b: float, way: int) -> float:
    if way == 0:
        return min(a, b)
    if way == 1:
        return max(a, b)
    if way == 2:
        return 1.0 if a != b and not a < b else -abs(b)
    return a - way / 2 if math.isfinite(a) or b >= 0 else TABLE[1, 1]


def add_up(tally: Tally, values: Floats, skipped: Ints, count: int) -> int:
    rest = values[1:]
    for i in range(count):
        if skipped[i]:
            continue
        if rest[i] < 0:
            tally.is_open = False
            break
        tally.count += 1
        tally.total += rest[i] * TABLE[0, 1]
        tally.rows[1, i] = np.sqrt(rest[i])
    for column in unrolled(0, 2):
        tally.rows[0, column] = TABLE[1, column]
    return tally.count


def unsupported(a: float) -> float:
    return a**2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path / "file" / "unwritable", tmp_path / "cache"])
    (tmp_path / "file").touch()
    return tmp_path / "cache"


def test_numbers_behave_as_in_python(folder):
    compiled = Library(choose)

    @given(st.floats(), st.floats(), st.integers(0, 4))
    def agree(a, b, way):
        assert repr(compiled.call(choose, a, b, way)) == repr(float(choose(a, b, way)))

    agree()


def test_records_and_arrays_are_shared(folder):
    tally = Tally()
    tally.is_open = True
    tally.rows = np.zeros((2, 5))
    values = np.array([100.0, 4, 7, 9, -1, 16])
    assert Library(add_up).call(add_up, tally, values, np.array([0, 1, 0, 0, 0], dtype=np.int64), 5) == 2
    assert (tally.total, tally.is_open, tally.rows.tolist()) == (26, False, [[3, 4.5, 0, 0, 0], [2, 0, 3, 0, 0]])


@pytest.mark.parametrize("wrong", [np.zeros((2, 2), dtype=np.float32), np.zeros(4), np.zeros((4, 4))[:, ::2], [[0.0]]])
def test_an_array_that_machine_code_would_misread_is_refused(wrong):
    with pytest.raises(TypeError):
        Tally().rows = wrong


def test_what_cannot_be_translated_is_named_with_its_line():
    with pytest.raises(TypeError, match=rf"line {unsupported.__code__.co_firstlineno + 1}: .*a \*\* 2"):
        translate([unsupported])


def test_machine_code_is_compiled_once_and_again_if_its_file_is_damaged(folder, monkeypatch):
    compilations = []
    compile_it = library.Library._compile
    monkeypatch.setattr(Library, "_compile", lambda *arguments: compilations.append(1) or compile_it(*arguments))
    assert [Library(choose).call(choose, 1.0, 2.0, 1) for _ in range(2)] == [2, 2] and len(compilations) == 1
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    assert Library(choose).call(choose, 1.0, 2.0, 0) == 1 and len(compilations) == 2


def test_with_no_folder_to_write_to_it_still_runs(monkeypatch):
    monkeypatch.setattr(cache, "_folders", list)
    assert Library(choose).call(choose, 1.0, 2.0, 1) == 2


def test_without_llvmlite_it_runs_as_python_and_says_so(monkeypatch):
    notes = []
    monkeypatch.setattr(library, "find_spec", lambda name: None)
    monkeypatch.setattr(library, "_has_compiler", library._has_compiler.__wrapped__)
    monkeypatch.setattr(library.progress, "note", notes.append)
    assert Library(unsupported).call(unsupported, 3.0) == 9 and "slower" in notes[0]
