"""Cuts the unit square into pieces along curves, and joins pieces again. Lengths are shares of its side."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import shapely
from shapely.ops import polylabel

from ...numerics.arrays import Array

Shape: TypeAlias = Any  # shapely ships no types for its points, lines and polygons

_CUT = 1e-7  # the width taken out on each side of a curve: far below what is drawn, and far above rounding error
_STRAIGHT_CUT = 2e-7  # a bend within the cut's own width is not worth its vertices
_GAP = 2e-4  # a curve ends on another only to within the error of their outlines; a smaller gap is closed
_SMALLEST_AREA = 1e-8  # a smaller piece lies within such a gap
_THINNEST = 2e-6  # area over perimeter; a thinner piece lies between two outlines of one curve
_REGROWTH = 1.5 * _CUT  # more than was cut, so that neighbours overlap
_STRAIGHT_RING = 1e-6  # smooths away the notches that cuts leave in a border
_CENTRE_PRECISION = 0.05  # of area over perimeter: a centre need only lie well inside
_FINEST_CENTRE = 2e-4  # bounds the search for the centre of a long sliver

_SQUARE = shapely.box(0, 0, 1, 1)


def cut_square(outlines: Sequence[Array]) -> list[Shape]:
    lines = [shapely.LineString(outline).simplify(_STRAIGHT_CUT) for outline in outlines]
    lines += _ties(outlines, [*lines, _SQUARE.boundary])
    cuts = shapely.union_all([line.buffer(_CUT, quad_segs=1, cap_style="square") for line in lines])
    pieces = shapely.get_parts(_SQUARE.difference(cuts))
    return [piece for piece in pieces if piece.area > _SMALLEST_AREA and piece.area > _THINNEST * piece.length]


def _ties(outlines: Sequence[Array], lines: Sequence[Shape]) -> list[Shape]:
    """Short lines from each end of an outline to the lines that it nearly touches."""
    ties = []
    for outline in outlines:
        for end in (shapely.Point(outline[0]), shapely.Point(outline[-1])):
            ties += [shapely.shortest_line(end, line) for line in lines if 0 < line.distance(end) < _GAP]
    return ties


def centre_of(piece: Shape) -> Array:
    """About the place that is furthest from the piece's border."""
    precision = max(_CENTRE_PRECISION * piece.area / piece.length, _FINEST_CENTRE)
    return np.array(polylabel(piece, precision).coords[0])


def joined(pieces: Sequence[Shape]) -> list[Shape]:
    """The polygons that the pieces form once the cuts between them are closed."""
    regrown = [piece.buffer(_REGROWTH, join_style="mitre") for piece in pieces]
    parts = shapely.get_parts(shapely.union_all(regrown).intersection(_SQUARE))
    return [part for part in parts if part.area > 0]


def rings_of(polygon: Shape) -> list[Array]:
    """The outer border, and then those of any holes."""
    outline = polygon.simplify(_STRAIGHT_RING)
    return [np.array(ring.coords) for ring in (outline.exterior, *outline.interiors)]
