"""Makes PyDSTool 0.91.0 importable on current Python, NumPy and SciPy by supplying the names that they have dropped.

This changes NumPy and SciPy for the whole process, so only the child process may call it.
"""

import builtins
import sys
import types
from functools import cache
from typing import Any

# Imported by PyDSTool, but used only to compile C code or to differentiate text, neither of which we ask of it.
_UNUSED_MODULES = (
    "parser symbol distutils distutils.core distutils.sysconfig distutils.util "
    "numpy.distutils numpy.distutils.core numpy.distutils.misc_util"
)


def _unavailable(*arguments: Any, **options: Any) -> Any:
    raise NotImplementedError("this function was removed from Python, NumPy or SciPy")


class _Placeholder(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return {} if name == "sym_name" else _unavailable


@cache
def import_pydstool() -> Any:
    import numpy as np
    import scipy
    import scipy.integrate  # These must see NumPy as it really is.
    import scipy.optimize
    import scipy.special

    for name in _UNUSED_MODULES.split():
        sys.modules[name] = _Placeholder(name)
    removed: dict[Any, dict[str, Any]] = {
        np: {"Inf": np.inf, "NaN": np.nan, "sometrue": np.any, "alltrue": np.all, "product": np.prod, "rank": np.ndim}
        | {"int": int, "float": float, "complex": complex, "float_": np.float64, "complex_": np.complex128}
        | {"mat": np.asmatrix, "int0": np.intp, "distutils": sys.modules["numpy.distutils"]},
        scipy: {"polyfit": np.polyfit, "sign": np.sign, "mod": np.mod, "isfinite": np.isfinite, "who": _unavailable},
        scipy.special: dict.fromkeys(("btdtr", "btdtri", "lpn", "lpmn", "sph_harm"), _unavailable),
    }
    for module, names in removed.items():
        for name, value in names.items():
            vars(module).setdefault(name, value)
    import PyDSTool

    # From Python 3.13 (PEP 667), locals() no longer shows what exec() defined, and ODEsystem relies on that.
    generator, defined = vars(sys.modules["PyDSTool.Generator.ODEsystem"]), {}  # type: ignore[var-annotated]
    generator["exec"], generator["locals"] = lambda code: builtins.exec(code, generator, defined), lambda: defined
    return PyDSTool
