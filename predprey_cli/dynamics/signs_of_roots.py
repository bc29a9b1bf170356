"""Notices the eigenvalues of a flow whose sign rounding may decide, and has them computed with more digits."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import NEVER_ZERO, Array, Indices, Mask, finite_or_zero
from .system import System
from .vetting import floors_of

# Shares of a block's largest root
_IN_DOUBT = 1e-7  # rounding splits a double root by its square root
_SLOW = 1e-5  # the rounding error of the fast roots would move the bifurcations of a smaller one visibly

_PARAMETER_ERROR = 1e-11  # of its range; more than the corrector leaves
_SATURATED = 1e-11  # of an equation's steepest slope; cancellation leaves an error of a hundredth of this
_SAMPLE = 16  # rows of a stack; few cost little, and a stretch that floats get wrong is seldom a smaller share
_ASIDE = 0.01  # relative; far enough from a fold for its root to be no longer slow


class Spectra(NamedTuple):
    """The `roots` of one diagonal `block` at u, or at a stack, on the face of the `inner` variables."""

    system: System
    inner: Indices
    block: Indices
    u: Array
    roots: Array


def with_certain_signs(spectra: Spectra, seem_neutral: Mask, always: bool) -> Array:
    """At a special point a root is neutral by design. So unless `always`, only stiff equations are looked into."""
    system, inner, block, u, roots = spectra
    certain = np.where(seem_neutral, 1j * roots.imag, roots)
    if len(block) == 1 and not always:
        return certain
    sizes = np.abs(roots)
    largest = sizes.max(axis=-1, keepdims=True)
    if always:
        doubtful = seem_neutral | (np.abs(roots.real) < _IN_DOUBT * largest) | _is_amid_rounding(spectra)
    else:
        doubtful = seem_neutral & (sizes < _SLOW * largest)
    if not doubtful.any():
        return certain
    rows = [tuple(row) for row in np.argwhere(doubtful.any(axis=-1)).tolist()]

    def corrects(row: tuple[int, ...]) -> bool:
        """Resolves the roots of one row, and says whether any has changed side."""
        if not (always or is_stiff(system, inner, block, u[row])):
            return False
        found = _resolved(spectra._replace(u=u[row], roots=roots[row]), doubtful[row])
        if found is None:
            return False
        has_changed = (np.sign(found.real) != np.sign(certain[row].real)).any()
        certain[row] = found
        return bool(has_changed)

    # A true continuum or a branch of centres may have thousands of rows, and a sample shows that floats are right.
    sample = rows[:: 1 + len(rows) // _SAMPLE]
    if sum(map(corrects, sample)):
        for row in set(rows).difference(sample):
            corrects(row)
    return certain


def _is_amid_rounding(spectra: Spectra) -> Mask:
    """Whether the free parameters' errors could change each root's side, or the branch runs up an asymptote."""
    system, inner, block, u, roots = spectra
    if u.shape[-1] == system.size:
        return np.zeros(roots.shape, dtype=bool)
    widths = system.free_high - system.free_low
    (shifted,) = system.time.roots(
        system.rates, u + np.append(np.zeros(system.size), _PARAMETER_ERROR * widths), [block]
    )
    hangs_on_parameters = np.abs(roots.real) < np.abs(shifted.real - roots.real)
    return hangs_on_parameters | _is_saturated(system, inner, u)[..., None]


def _is_saturated(system: System, inner: Indices, u: Array) -> Mask:
    """Whether some change of state does next to nothing. The slopes that floats give for it may be all error."""
    if not len(inner):
        return np.zeros(u.shape[:-1], dtype=bool)
    sizes = np.abs(u) + floors_of(system, system.magnitudes)
    slopes = finite_or_zero(system.growth.linear(u)[..., inner, :-1] * sizes[..., None, :])
    slopes /= np.abs(slopes).max(axis=-1, keepdims=True) + NEVER_ZERO
    return np.asarray(np.linalg.svd(slopes[..., inner], compute_uv=False)[..., -1] < _SATURATED)


def _resolved(one: Spectra, doubtful: Mask) -> Array | None:
    from .precise.eigenvalues import resolved
    from .precise.verification import Question

    question = Question(one.system, one.inner, one.u, floors_of(one.system, one.system.magnitudes))
    return resolved(question, one.block, one.roots, doubtful)


def is_stiff(system: System, inner: Indices, block: Indices, u: Array) -> bool:
    """Whether the block has a slow root that no bifurcation explains."""
    sizes = sizes_beside(system, inner, block, u)
    return len(sizes) > 1 and bool(sizes[0] < _SLOW * sizes[-1])


def sizes_beside(system: System, inner: Indices, block: Indices, u: Array) -> Array:
    """Those of the block's roots in rising order, a little way from u and so from any bifurcation at u."""
    beside = u.copy()
    beside[inner] += _ASIDE * (np.abs(u[inner]) + system.magnitudes[inner]) * np.cos(inner + 1) ** 2
    jacobian = finite_or_zero(system.rates.jacobian(beside)[block[:, None], block])
    return np.sort(np.abs(np.linalg.eigvals(jacobian)))
