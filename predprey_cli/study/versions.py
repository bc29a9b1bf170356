"""The versions of everything that can change a run's files."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from platform import python_version

from .. import __version__

_LIBRARIES = ("numpy", "scipy", "symengine", "llvmlite", "sympy", "matplotlib", "shapely", "pydstool", "python-flint")


@cache
def versions() -> dict[str, str]:
    """Those of this process."""
    found = {"predprey": __version__, "python": python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            found[library] = "not installed"
    return found
