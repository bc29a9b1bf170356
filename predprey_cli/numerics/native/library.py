"""Compiles a set of functions on first use, and calls them."""

import ctypes
import os
import threading
from collections.abc import Callable
from functools import lru_cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, ParamSpec, TypeVar, cast

import numpy as np

from ... import progress
from . import cache
from .records import address_of

if TYPE_CHECKING:
    from llvmlite.binding import ExecutionEngine, TargetMachine

P = ParamSpec("P")
R = TypeVar("R")

_NUMBERS = {"int": ctypes.c_int64, "float": ctypes.c_double, "None": None}
_KEY_DIGITS = 20  # of a hash, in the name of a cached file


@lru_cache(maxsize=1)
def _has_compiler() -> bool:
    if find_spec("llvmlite") is None:
        progress.note("Without llvmlite, simulations are hundreds of times slower. On an Intel Mac, use Python 3.13.")
        return False
    return True


class Library:
    """The `entries` take numbers, Floats, Ints and records, and all that they use lies in `numerics`."""

    def __init__(self, *entries: Callable[..., object]) -> None:
        self._entries = cast(tuple[FunctionType, ...], entries)
        self._lock = threading.Lock()
        self._engine: ExecutionEngine | None = None  # owns the machine code
        self._compiled: dict[object, Callable[..., object]] = {}

    def call(self, entry: Callable[P, R], *arguments: P.args, **options: P.kwargs) -> R:
        """Other threads run meanwhile."""
        if os.environ.get("PREDPREY_INTERPRET") or not _has_compiler():
            with np.errstate(all="ignore"):
                return entry(*arguments, **options)
        with self._lock:
            if self._engine is None:
                self._load()
        kinds = entry.__annotations__.values()
        passed = [
            argument if kind in _NUMBERS else address_of(argument, kind)
            for argument, kind in zip(arguments, kinds, strict=False)
        ]
        return cast(R, self._compiled[entry](*passed))

    def _load(self) -> None:
        import llvmlite
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        triple = llvm.get_process_triple()
        # For no processor in particular: then the results are the same on all, and a shared cache suits them all.
        machine = llvm.Target.from_triple(triple).create_target_machine(opt=2, jit=True)
        name = f"native-{self._key(triple + llvmlite.__version__)}.o"
        code = cache.read(name)
        if code is None:
            code = self._compile(machine)
            cache.write(name, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        for entry in self._entries:
            *arguments, result = (_NUMBERS.get(kind, ctypes.c_void_p) for kind in entry.__annotations__.values())
            prototype = ctypes.CFUNCTYPE(result, *arguments)  # type: ignore[arg-type]
            self._compiled[entry] = prototype(engine.get_function_address(entry.__name__))
        self._engine = engine

    def _key(self, platform: str) -> str:
        """Changes with the platform, and with any source file of `numerics`."""
        digest = sha256(platform.encode())
        for entry in self._entries:
            digest.update(entry.__qualname__.encode())
        for source in sorted(Path(__file__).parents[1].rglob("*.py")):
            digest.update(source.read_bytes())
        return digest.hexdigest()[:_KEY_DIGITS]

    def _compile(self, machine: "TargetMachine") -> bytes:
        import llvmlite.binding as llvm

        from .translation import translate

        module = llvm.parse_assembly(translate(self._entries))
        module.triple = machine.triple
        module.data_layout = str(machine.target_data)
        module.verify()
        tuning = llvm.PipelineTuningOptions(speed_level=1)
        # Most loops run over a few variables. More optimising only makes the first run wait longer.
        tuning.loop_unrolling = False
        tuning.loop_interleaving = False
        tuning.loop_vectorization = False
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
        return bytes(machine.emit_object(module))
