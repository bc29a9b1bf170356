"""The coefficients of the Radau IIA method with five stages, which has order 9.

It is the collocation method at the nodes of Radau's quadrature. See Hairer and Wanner, Solving Ordinary Differential
Equations II (1996), sections IV.5 and IV.8. At our tolerances it takes a fifth of the steps of that with three stages.
"""

import numpy as np

from ..arrays import Array

STAGES = 5
PAIRS = (STAGES - 1) // 2


def _nodes() -> Array:
    """The zeros of the derivative of order s - 1 of x^(s - 1) (x - 1)^s."""
    product = np.poly([0] * (STAGES - 1) + [1] * STAGES)
    inner = np.sort(np.roots(np.polyder(product, STAGES - 1)).real)[:-1]
    return np.append(inner, 1.0)


TIMES = _nodes()
_POWERS = np.arange(1, STAGES + 1)
# Turns the increments from a step's start to its stages into the coefficients of share, share^2 and so on.
TO_POLYNOMIAL = np.linalg.inv(TIMES[:, None] ** _POWERS)
# Turns them into the slopes at the stages. It is the inverse of the method's matrix.
TO_SLOPES = _POWERS * TIMES[:, None] ** (_POWERS - 1) @ TO_POLYNOMIAL
# The same for the value and the slope midway between two stages, where the polynomial is least accurate.
MIDWAY = float(TIMES[1] + TIMES[2]) / 2
TO_MIDWAY = np.array([MIDWAY**_POWERS, _POWERS * MIDWAY ** (_POWERS - 1)]) @ TO_POLYNOMIAL

# The eigenvectors of TO_SLOPES split Newton's equations into complex systems, of two rows each, and a real one.
_roots, _vectors = np.linalg.eig(TO_SLOPES)
*_pairs, _real = np.argsort(-_roots.imag)[: PAIRS + 1]
REAL_ROOT = float(_roots[_real].real)
PAIR_ROOTS = np.column_stack([_roots[_pairs].real, _roots[_pairs].imag])
_columns = [part for pair in _pairs for part in (_vectors[:, pair].real, -_vectors[:, pair].imag)]
FROM_SYSTEMS = np.column_stack([*_columns, _vectors[:, _real].real])
TO_SYSTEMS = np.linalg.inv(FROM_SYSTEMS)
REAL_ROW = STAGES - 1
