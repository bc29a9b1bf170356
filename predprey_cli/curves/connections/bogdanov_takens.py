"""A small homoclinic orbit beside a Bogdanov-Takens point.

In the normal form w0' = w1, w1' = beta1 + beta2 w1 + a w0^2 + b w0 w1, let the saddle lie at w0 = s. To leading order
its roots are +-r with r^2 = 2 a s, and the orbit is w0 = s - 3 s sech^2(r t/2). Melnikov's integral vanishes when the
roots' sum is 12 b s/7. So the saddle and the parameters follow from the sum and the product of two roots.
"""

import numpy as np

from ...dynamics.face import Face
from ...numerics.arrays import NEVER_ZERO, Array
from ...numerics.collocation import Mesh
from ...numerics.curve import Point
from ...numerics.newton import Failure, solve_square
from ..metric import Metric
from .curve import ConnectionCurve, coarse_steps
from .route import Route
from .saddle import Saddle
from .starts import SettingOn, settled

# The saddle's distance s is the least that any of these allows.
_SHARE_OF_SIZE = 1e-3  # of each variable; the orbit's equations still have ten digits
_SHARE_OF_A_STEP = 0.02  # of each parameter; so short a piece of the curve is all but a parabola
_DAMPING = 0.1  # the roots' sum over their size, which the leading order takes for small
_DISTANCES_TO_TRY = (1, 0.1, 10)  # too far, the guess is poor; too near, rounding error stops Newton's method

_DIFFERENCE = 1e-5  # of a step, for the slopes of the roots' sum and product
_HALF_DURATION = 14.0  # times 1/r; the orbit is then within a millionth of the saddle
_EDGES = np.sinh(2 * np.linspace(-1, 1, 21)) / np.sinh(2)  # finest at the peak, in units of the half duration


def beside_bogdanov_takens(
    face: Face, u: Array, a: float, b: float, metric: Metric, setting_on: SettingOn
) -> Point[ConnectionCurve] | None:
    """Its tangent leads away from the point u. The coefficients are those for a null vector of length 1."""
    if not a * b:
        return None
    with np.errstate(all="ignore"):
        try:
            unfolding = _Unfolding(face, u, a, b, metric)
        except np.linalg.LinAlgError:
            return None
        for factor in _DISTANCES_TO_TRY:
            saddle = unfolding.saddle(factor * unfolding.distance)
            start = saddle and _loop_at(saddle, u, unfolding.null_vector, factor * unfolding.distance, setting_on)
            if start:
                return start
    return None


class _Unfolding:
    def __init__(self, face: Face, u: Array, a: float, b: float, metric: Metric) -> None:
        self._face = face
        self._u = u
        self._metric = metric
        self._scale = metric(u)
        self._by_distance = np.array([12 * b / 7, -2 * a])
        n = face.system.size
        wanted = np.append(np.zeros(n), self._by_distance)
        self._heading = np.linalg.solve(self._linear(u, 0.0)[:, :-1] * self._scale, wanted) * self._scale

        centre = Saddle(face, u, metric.typical)
        self.null_vector = np.zeros(n)
        self.null_vector[face.inner] = np.linalg.svd(centre.jacobian)[2][-1] * centre.sizes
        largest = self.null_vector[np.argmax(np.abs(self.null_vector))]
        self.null_vector *= np.sign(largest) / np.linalg.norm(self.null_vector)

        sizes = np.where(face.system.is_population, u[:n], metric.typical[:n])
        moves = np.maximum(np.abs(self._heading[:n]), np.abs(self.null_vector))
        self.distance = np.sign(a) * min(
            _SHARE_OF_SIZE * (sizes / (moves + NEVER_ZERO))[face.inner].min(),
            _SHARE_OF_A_STEP / np.abs(self._heading[n:] / coarse_steps(metric, u)).max(),
            _DAMPING**2 * abs(self._by_distance[1]) / self._by_distance[0] ** 2,
        )

    def _sum_and_product(self, u: Array) -> Array:
        """Those of the two roots nearest to zero. Unlike the roots themselves, they are smooth."""
        roots = Saddle(self._face, u, self._metric.typical).roots
        pair = roots[np.argsort(np.abs(roots))[:2]]
        return np.array([pair.sum().real, pair.prod().real])

    def _linear(self, u: Array, distance: float) -> Array:
        steps = np.diag(_DIFFERENCE * self._scale)
        changes = np.array([self._sum_and_product(u + step) - self._sum_and_product(u - step) for step in steps])
        slopes = changes.T / (2 * _DIFFERENCE * self._scale)
        slopes[:, np.flatnonzero(~self._face.present)] = 0
        values = self._sum_and_product(u) - distance * self._by_distance
        return np.vstack([self._face.linear(u), np.column_stack([slopes, values])])

    def saddle(self, distance: float) -> Saddle | None:
        u = solve_square(lambda u: self._linear(u, distance), self._u + distance * self._heading, self._scale)
        if isinstance(u, Failure):
            return None
        u[np.flatnonzero(~self._face.present)] = 0
        return Saddle(self._face, u, self._metric.typical)


def _loop_at(
    saddle: Saddle, origin: Array, null_vector: Array, distance: float, setting_on: SettingOn
) -> Point[ConnectionCurve] | None:
    face = saddle.face
    split = saddle.unstable
    if not 0 < split < len(saddle.roots):
        return None
    rate = saddle.gap(split) / 2
    # The eigenvectors are q0 +- r q1, where q0 is the null vector and q1 the next in its Jordan chain.
    vectors = np.zeros((2, face.system.size))
    vectors[:, face.inner] = [saddle.eigenvectors(root)[0].real * saddle.sizes for root in (split - 1, split)]
    leaving, arriving = vectors / (vectors @ null_vector)[:, None]

    mesh = Mesh((_EDGES + 1) / 2)
    slope = np.tanh(_HALF_DURATION * (mesh.nodes - 0.5))[..., None]
    states = saddle.state - 3 * distance * (1 - slope**2) * ((1 - slope) * leaving + (1 + slope) * arriving) / 2
    setting = setting_on(face, Route.back_to(face, face, split))
    flow = setting.space.flow
    profile = flow.coordinates(states)
    curve = ConnectionCurve(setting, mesh, 2 * _HALF_DURATION / rate, profile)
    return settled(curve, curve.layout.of(profile, saddle.u), curve.layout.of(0.0, saddle.u - origin))
