"""Proves that a square system has exactly one zero in a tiny box, and that it is regular (Krawczyk's test)."""

from collections.abc import Callable, Sequence

from flint import arb, arb_mat, ctx

# Gives the equations' values and their Jacobian over the balls. Where it is not smooth, they are not finite.
System = Callable[[Sequence[arb]], tuple[Sequence[arb], Sequence[Sequence[arb]]]]

_NEWTON_STEPS = 12  # each doubles the digits, so these reach any precision in use from a rough guess
_INFLATION = 16  # the box is this many Newton steps wide, so that the image has room within it
_WIDENINGS = 3  # a box too narrow for the rounding errors is widened to its image


def enclose_zero(system: System, guess: Sequence[arb]) -> tuple[arb, ...] | None:
    """Newton's method and then the test. The zero may be far from a poor guess: check that it is the one meant."""
    centre = [ball.mid() for ball in guess]
    enough = arb(2) ** -(ctx.prec // 2)
    for _ in range(_NEWTON_STEPS):
        newton = _newton(system, centre)
        if newton is None:
            return None
        steps = newton[1]
        centre = [(own - step).mid() for own, step in zip(centre, steps, strict=True)]
        if all(step.contains(0) or abs(step) < enough * abs(own) for own, step in zip(centre, steps, strict=True)):
            break
    return zero_around(system, centre)


def zero_around(system: System, inner: Sequence[arb]) -> tuple[arb, ...] | None:
    """An enclosure of the only zero in a box that holds the `inner` balls; None if the test fails."""
    centre = [ball.mid() for ball in inner]
    newton = _newton(system, centre)
    if newton is None:
        return None
    inverse, steps = newton
    # An unknown that is exactly zero has no size to go by.
    least = arb(2) ** -(4 * ctx.prec)
    moves = [abs(step) + ball.rad() + least for step, ball in zip(steps, inner, strict=True)]
    identity = arb_mat([[int(i == j) for j in range(len(centre))] for i in range(len(centre))])
    for _ in range(_WIDENINGS):
        radii = [(_INFLATION * move).upper() for move in moves]
        offsets = [arb(0, radius) for radius in radii]
        _, slopes = system([own + offset for own, offset in zip(centre, offsets, strict=True)])
        spread = ((identity - inverse * _matrix(slopes)) * _column(offsets)).entries()
        image = [part - step for part, step in zip(spread, steps, strict=True)]
        if all(abs(part) < radius for part, radius in zip(image, radii, strict=True)):
            return tuple(own + part for own, part in zip(centre, image, strict=True))
        moves = [abs(part) + move for part, move in zip(image, moves, strict=True)]
    return None


def _newton(system: System, centre: Sequence[arb]) -> tuple[arb_mat, list[arb]] | None:
    """An approximate inverse of the Jacobian, and balls around its product with the values."""
    values, slopes = system(centre)
    if not all(ball.is_finite() for row in (values, *slopes) for ball in row):
        return None
    try:
        inverse = _matrix(slopes).mid().inv().mid()
    except ZeroDivisionError:
        return None
    return inverse, (inverse * _column(values)).entries()


def _matrix(rows: Sequence[Sequence[arb]]) -> arb_mat:
    return arb_mat([list(row) for row in rows])


def _column(entries: Sequence[arb]) -> arb_mat:
    return arb_mat([[entry] for entry in entries])
