"""Where the eigenvalues of a matrix of balls lie, also if some of them coincide.

The roots of a monic polynomial P of degree n lie in the discs of radius n |P(z_i) / prod(z_i - z_j)| around any n
distinct points z_i, and k discs that touch no others hold k roots. That is Gershgorin's theorem for a companion matrix.
"""

from collections.abc import Sequence
from itertools import combinations

from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx

from .criteria import diagonal_blocks

_PARTING = 8  # centres are moved apart by 2^-(precision/this), which keeps the discs of a root up to fivefold small


def root_discs(jacobian: arb_mat) -> list[acb]:
    """As many as there are eigenvalues. Each is a complex ball that holds its disc."""
    entries = [[None if entry.is_zero() else entry for entry in row] for row in jacobian.tolist()]
    return [disc for block in diagonal_blocks(entries) for disc in _discs_of(block_of(jacobian, block))]


def block_of(jacobian: arb_mat, block: Sequence[int]) -> arb_mat:
    return arb_mat([[jacobian[i, j] for j in block] for i in block])


def unstable_roots(jacobian: arb_mat) -> int | None:
    """How many eigenvalues have a positive real part. None if one may lie on the imaginary axis."""
    discs = root_discs(jacobian)
    if any(disc.real.contains(0) for disc in discs):
        return None
    return sum(disc.real > 0 for disc in discs)


def hopf_frequency(jacobian: arb_mat, block: Sequence[int]) -> arb | None:
    """Two eigenvalues of the block must add up to zero. None unless they are +-i omega, and no other is critical."""
    discs = root_discs(block_of(jacobian, block))
    opposite = [(one, other) for one, other in combinations(discs, 2) if (one + other).contains(0)]
    critical = [disc for disc in root_discs(jacobian) if disc.real.contains(0)]
    if len(opposite) != 1 or len(critical) != 2:
        return None
    one, other = opposite[0]
    if not (one.real.contains(0) and other.real.contains(0)):
        return None
    # A disc that meets no other holds one root. That root's conjugate is a root too, and only one disc can hold it.
    is_alone = all(sum(own.overlaps(disc) for disc in discs) == 1 for own in (one, other))
    mirrors = [disc for disc in discs if one.conjugate().overlaps(disc)]
    if not is_alone or len(mirrors) != 1 or mirrors[0] is not other:
        return None
    return abs(one.imag)


def _discs_of(matrix: arb_mat) -> list[acb]:
    if matrix.nrows() == 1:
        return [acb(matrix[0, 0])]
    polynomial = acb_poly(matrix.charpoly())
    centres = _parted(acb_mat(matrix.mid()).eig(algorithm="approx"))
    discs = []
    for number, centre in enumerate(centres):
        correction = polynomial(centre)
        for other in centres[:number] + centres[number + 1 :]:
            correction /= centre - other
        spread = arb(0, (len(centres) * abs(correction)).upper()) if correction.is_finite() else arb.nan()
        discs.append(centre + acb(spread, spread))
    return discs


def _parted(estimates: Sequence[acb]) -> list[acb]:
    """Those that nearly coincide with another are each moved by a different amount."""
    share = arb(2) ** -(ctx.prec // _PARTING)
    centres = []
    for number, estimate in enumerate(estimates):
        shift = share * abs(estimate)
        is_crowded = sum(abs(estimate - other) < shift for other in estimates) > 1
        centres.append((estimate + (number + 1) * shift * is_crowded).mid())
    return centres
