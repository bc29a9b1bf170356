"""The state of a run in progress, with all the room that its steps need. Machine code allocates nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..native.records import Floats, Ints, Matrix, Record
from . import radau
from .dop853 import ALL_STAGES
from .elimination import Factors
from .problem import Derivatives, Motion, Routine, Steps

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

SAMPLES = 6  # equal parts of a step, at whose ends the guards are looked at
NO_GUARD = -1
DENSE_TERMS = 7  # of the explicit method's polynomial


def ints(values: ArrayLike) -> Ints:
    return np.array(values, dtype=np.int64)


def floats(values: ArrayLike) -> Floats:
    return np.array(values, dtype=float, order="C")


class Kernel(Record):
    """A routine, and its latest `results`."""

    function: int
    data: int
    count: int
    results: Floats

    def __init__(self, routine: Routine) -> None:
        self.function = routine.function
        self.data = routine.data
        self.count = routine.count
        self.results = np.zeros(routine.count)
        vars(self)["owner"] = routine.owner


class Entries(Record):
    """`Derivatives`."""

    kernel: Kernel
    rows: Ints
    columns: Ints

    def __init__(self, derivatives: Derivatives) -> None:
        self.kernel = Kernel(derivatives.routine)
        self.rows = ints(derivatives.rows)
        self.columns = ints(derivatives.columns)


class Equations(Record):
    """The smooth equations of a `Motion`, which has the meanings of most fields."""

    size: int
    variables: int
    is_usual: bool  # the coordinates are the logarithms of all variables, and their rates are the kernel's own
    inner: Ints
    logged: Ints
    divided: Ints
    units: Floats
    factors: Floats  # turn a variable's rate into its coordinate's
    low: Floats
    high: Floats
    direction: float
    inputs: Floats
    time_slot: int
    rates: Kernel
    slopes: Entries
    by_depth: Ints  # the coordinates, from the lowest
    cost: float
    work: float  # arithmetic operations so far, roughly

    def __init__(self, motion: Motion) -> None:
        self.size = len(motion.inner)
        self.variables = len(motion.low)
        self.inner = ints(motion.inner)
        self.logged = ints(motion.logged)
        self.divided = ints(motion.divided)
        self.units = floats(motion.units)
        self.factors = motion.direction / self.units
        is_all_logs = self.size == self.variables and motion.logged.all()
        self.is_usual = bool(is_all_logs and not motion.divided.any() and motion.direction == 1)
        self.low = floats(motion.low)
        self.high = floats(motion.high)
        self.direction = motion.direction
        leads_and_slides = np.zeros(2 * len(motion.switching.stairs))
        self.inputs = np.concatenate([motion.inputs, leads_and_slides])
        self.inputs[: self.variables] = 0
        self.inputs[motion.time_slot :] = 0
        self.time_slot = motion.time_slot
        self.rates = Kernel(motion.rates)
        self.slopes = Entries(motion.slopes)
        self.by_depth = ints(np.arange(self.size))
        self.cost = motion.cost


class Switches(Record):
    """The `Switching` of a motion, and where the run stands against each switch."""

    count: int
    watched: Kernel
    gradients: Entries
    stairs: Ints
    can_slide: Ints
    can_lead: Ints
    depends: Matrix
    entangled: Matrix

    # The mode is the next three in a row. They lie within the equations' inputs.
    mode: Floats
    sides: Floats
    leads: Floats
    sliding: Floats
    slides: int  # how many

    slack: Floats  # how far a switch that the run has just left may be on the wrong side
    last_crossings: Floats
    chatter: Ints  # the crossings in a row after which the run hardly left the switch
    saved_sides: Floats

    # At the state for which they were last worked out
    normals: Matrix  # each switch's derivatives by the coordinates and the time
    jumps: Matrix  # of the rates, from each slide's lower side to its upper
    weights: Floats  # of each slide's upper side
    pulls: Floats  # how much lower a slide's switch moves on its upper side than on its lower

    slid: Ints  # the numbers of the slides
    system: Factors
    solution: Floats
    nudged: Floats

    def __init__(self, motion: Motion, equations: Equations) -> None:
        switching = motion.switching
        self.count = count = len(switching.stairs)
        self.watched = Kernel(switching.watched)
        self.gradients = Entries(switching.gradients)
        self.stairs = ints(switching.stairs)
        self.can_slide = ints(switching.can_slide)
        self.can_lead = ints(switching.can_lead)
        self.depends = floats(switching.depends)
        self.entangled = floats(switching.entangled)
        self.mode = equations.inputs[motion.time_slot + 2 :]
        self.sides, self.leads, self.sliding = self.mode.reshape(3, count)
        self.slack, self.last_crossings, self.saved_sides, self.weights, self.pulls, self.solution = np.zeros(
            (6, count)
        )
        self.chatter, self.slid = np.zeros((2, count), dtype=np.int64)
        self.normals = np.zeros((count, equations.size + 1))
        self.jumps = np.zeros((count, equations.size))
        self.system = Factors(count)
        self.nudged = np.zeros(equations.size)


class Guards(Record):
    """Quantities that must stay between `low` and `high` in a step: switches, steep arguments, margins, coordinates."""

    margins: Kernel
    margin_slack: Floats
    is_edge_invariant: Ints
    gradient: Floats  # of the margin that was used up last
    first_steep: int
    first_margin: int
    first_fence: int
    count: int
    steepness: Ints
    low: Floats
    high: Floats
    samples: Matrix
    latest: Floats
    at_earliest: Floats
    fired: int  # the first to leave its bounds in this step

    def __init__(self, motion: Motion) -> None:
        self.first_steep = len(motion.switching.stairs)
        self.margins = Kernel(motion.margins)
        self.margin_slack = floats(motion.margin_slack)
        self.is_edge_invariant = ints(motion.is_edge_invariant)
        self.gradient = np.zeros(len(motion.inner))
        self.first_margin = motion.switching.watched.count
        self.first_fence = self.first_margin + motion.margins.count
        self.count = self.first_fence + len(motion.inner)
        self.steepness = ints(motion.switching.steepness)
        self.low, self.high, self.latest, self.at_earliest = np.zeros((4, self.count))
        self.samples = np.zeros((SAMPLES + 1, self.count))


class Implicit(Record):
    """The stiff method's own state. Matrices are kept by columns: matrix[j, i] stands in row i of column j."""

    jacobian: Matrix
    has_jacobian: bool
    is_jacobian_fresh: bool  # from the start of this step
    factored_step: float  # the step for which the next three hold; zero if none
    first_pair: Factors
    second_pair: Factors
    real_system: Factors
    increments: Matrix  # from the step's start to each stage
    residuals: Matrix
    sides: Matrix  # of those systems
    polynomial: Matrix  # of the last accepted step
    polynomial_step: float  # its length; zero if it says nothing of the next
    contraction: float  # of Newton's method in the last step

    def __init__(self, size: int, width: int) -> None:
        self.jacobian = np.zeros((size, size))
        self.first_pair = Factors(size, is_complex=True)
        self.second_pair = Factors(size, is_complex=True)
        self.real_system = Factors(size)
        self.increments, self.residuals, self.sides, self.polynomial = np.zeros((4, radau.STAGES, width))


class Run(Record):
    """z holds the coordinates, and if `width` is twice their number, a tangent vector after them."""

    equations: Equations
    switches: Switches
    guards: Guards
    implicit: Implicit
    size: int
    width: int
    is_usual: bool  # the equations are, and there is no slide and no tangent
    protected: Ints
    floor: Floats
    ceiling: Floats
    planes: int
    plane_normals: Matrix
    plane_levels: Floats
    tolerance: float
    max_step: float

    # Where the run stands
    t: float
    z: Floats
    rate: Floats
    next_step: float
    stretching: float  # the logarithm of the factors by which the tangent has been shortened
    stalls: int  # steps in a row that did not advance the time

    # The step under way
    step: float
    end_time: float
    end: Floats
    end_rate: Floats
    allowed: Floats  # the error in each entry
    share: float  # of the step, after which the run stops short
    was_refused: bool
    stages: Matrix
    dense: Matrix
    has_dense: bool

    # The choice of method
    is_stiff: bool
    evidence: int  # steps that speak for the stiff method, or steps of it since its cost was last judged
    patience: int
    judged_time: float
    judged_work: float

    # Room for the functions that are named
    stage_state: Floats
    probe: Floats  # guards and traps
    probe_rate: Floats
    shifted: Floats  # differences
    shifted_rates: Matrix
    differences: Matrix
    rate_before: Floats  # crossings
    constraints: Matrix  # projection

    def __init__(self, motion: Motion, has_tangent: bool = False) -> None:
        self.equations = Equations(motion)
        self.switches = Switches(motion, self.equations)
        self.guards = Guards(motion)
        self.size = size = len(motion.inner)
        self.width = width = 2 * size if has_tangent else size
        self.implicit = Implicit(size, width)
        self.protected = ints(motion.protected)
        self.floor = floats(motion.floor)
        self.ceiling = floats(motion.ceiling)
        self.planes = len(motion.levels)
        self.plane_normals = floats(motion.normals)
        self.plane_levels = floats(motion.levels)
        self.z, self.rate, self.end, self.end_rate, self.allowed = np.zeros((5, width))
        self.stage_state, self.probe, self.probe_rate, self.shifted, self.rate_before = np.zeros((5, width))
        self.stages = np.zeros((ALL_STAGES, width))
        self.dense = np.zeros((DENSE_TERMS, width))
        self.shifted_rates = np.zeros((2, size))
        self.differences = np.zeros((size, size))
        self.constraints = np.zeros((self.planes + self.switches.count, size + 1))


class Rows(Record):
    """`Steps`, of which the first `count` rows are filled."""

    count: int
    capacity: int
    times: Floats
    z: Matrix
    modes: Matrix

    def __init__(self, steps: Steps, count: int) -> None:
        self.count = count
        self.capacity = len(steps.times)
        self.times, self.z, self.modes = map(np.ascontiguousarray, steps)
