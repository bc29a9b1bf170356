"""Makes PyDSTool 0.91.0 importable on current Python, NumPy and SciPy by supplying the names that they have dropped.

This changes NumPy and SciPy for the whole process, so only the child process may call it.
"""

import sys
from functools import cache
from types import ModuleType
from typing import Any, NoReturn, TypeAlias

# PyDSTool has no annotations, and makes most of its objects' attributes at run time.
PyDSToolObject: TypeAlias = Any

# Imported by PyDSTool, but used only to compile C code or to differentiate text, neither of which we ask of it.
_UNUSED_MODULES = (
    "parser",
    "symbol",
    "distutils",
    "distutils.core",
    "distutils.sysconfig",
    "distutils.util",
    "numpy.distutils",
    "numpy.distutils.core",
    "numpy.distutils.misc_util",
)
_UNUSED_SPECIAL_FUNCTIONS = ("btdtr", "btdtri", "lpn", "lpmn", "sph_harm")
# Each name that NumPy has dropped, and its present name.
_RENAMED_IN_NUMPY = {
    "Inf": "inf",
    "NaN": "nan",
    "sometrue": "any",
    "alltrue": "all",
    "product": "prod",
    "rank": "ndim",
    "float_": "float64",
    "complex_": "complex128",
    "mat": "asmatrix",
    "int0": "intp",
}
_ONCE_IN_SCIPY_TOO = ("polyfit", "sign", "mod", "isfinite")


def _unavailable(*arguments: object, **options: object) -> NoReturn:
    raise NotImplementedError("this function was removed from Python, NumPy or SciPy")


class _Placeholder(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return {} if name == "sym_name" else _unavailable


@cache
def import_pydstool() -> PyDSToolObject:
    _supply_dropped_names()
    import PyDSTool

    _mend_exec(sys.modules["PyDSTool.Generator.ODEsystem"])
    return PyDSTool


def _supply_dropped_names() -> None:
    import numpy as np
    import scipy
    import scipy.integrate  # These must see NumPy as it really is.
    import scipy.optimize
    import scipy.special

    for name in _UNUSED_MODULES:
        sys.modules[name] = _Placeholder(name)
    _supply(np, {old: getattr(np, new) for old, new in _RENAMED_IN_NUMPY.items()})
    _supply(np, {"int": int, "float": float, "complex": complex, "distutils": sys.modules["numpy.distutils"]})
    _supply(scipy, {name: getattr(np, name) for name in _ONCE_IN_SCIPY_TOO})
    _supply(scipy, {"who": _unavailable})
    _supply(scipy.special, dict.fromkeys(_UNUSED_SPECIAL_FUNCTIONS, _unavailable))


def _supply(module: ModuleType, names: dict[str, object]) -> None:
    for name, value in names.items():
        vars(module).setdefault(name, value)


def _mend_exec(module: ModuleType) -> None:
    """From Python 3.13 (PEP 667), locals() does not show what exec() defined, and this module relies on that."""
    scope = vars(module)
    defined: dict[str, object] = {}
    scope["exec"] = lambda code: exec(code, scope, defined)
    scope["locals"] = lambda: defined
