"""Kernels as C functions, which the integrator's machine code calls without going through Python."""

import ctypes
from collections.abc import Sequence

import numpy as np
import symengine as se

from ..numerics.arrays import Array
from ..numerics.integrator.problem import NO_ROUTINE, Routine
from ..numerics.native.records import C_FUNCTION
from .symbolic import Symbolic, SymbolicModel


def compile_routine(model: SymbolicModel, expressions: Sequence[Symbolic], extra: Sequence[Symbolic] = ()) -> Routine:
    """A function of the model's inputs, followed by the `extra` symbols."""
    if not expressions:
        return NO_ROUTINE
    options = {"backend": "llvm", "opt_level": 0} if se.have_llvm else {"backend": "lambda"}
    written_out = [model.written_out(expression) for expression in expressions]
    inputs = [*model.inputs, *extra]
    return routine_of(se.Lambdify(inputs, written_out, cse=True, **options), len(inputs), len(expressions))


def routine_of(function: Symbolic, width: int, count: int) -> Routine:
    """For the result of SymEngine's `Lambdify`, with `width` inputs and `count` results."""
    if se.have_llvm:
        entry, data = function.as_ctypes()
        return Routine(_address(entry), data.value, count, function)

    # A SymEngine without LLVM makes no machine code. Going through Python is slow, but gives the same results.
    def call(results: int, inputs: int, _: int) -> None:
        function.unsafe_real(_array_at(inputs, width), _array_at(results, count))

    entry = C_FUNCTION(call)
    return Routine(_address(entry), 0, count, entry)


def _address(entry: Symbolic) -> int:
    return ctypes.cast(entry, ctypes.c_void_p).value or 0


def _array_at(address: int, length: int) -> Array:
    return np.ctypeslib.as_array((ctypes.c_double * length).from_address(address))
