"""Writes a model as an XPPAUT file, within what XPPAUT can hold."""

import re
from collections.abc import Iterator

from .. import progress
from ..errors import InputError
from ..model.decimals import number_text
from ..model.expression import Apply, Expression, Name, is_positive_constant, names_in, substitute, with_arguments
from ..model.model import Model
from ..model.operations import OPERATIONS
from ..model.parser import parse
from ..model.printer import Dialect, to_text
from ..model.quantities import Parameter
from .export_parts import Names, comment, following_parameters, independent_parameters
from .xpp_parts import cells, shortened

# The limits of XPPAUT 6.11, found by trial. Past most of them it crashes or misreads the file, without a message.
LONGEST_LINE = 1023  # characters; lines that are continued with a backslash count as one
FORMULA_CELLS = 1024  # of one compiled formula
DERIVED_CELLS = 256  # of the formula of a derived parameter
MOST_PARAMETERS = 294  # with the derived ones
MOST_DERIVED = 200
MOST_QUANTITIES = 1948  # variables, fixed quantities and aux quantities together
MOST_LINES = 5000  # with comments
LONGEST_NAME = 9  # it takes 10, and adds a prime to each variable's

LONGEST_STEM = 60  # of the file's name, so that its path stays within what Windows allows

_RESERVED = (
    "sin cos tan atan atan2 sinh cosh tanh exp delay ln log log10 t pi if then else asin acos heav sign ceil flr ran "
    "abs max min normal besselj bessely besseli erf erfc shift ishift not sum of mod sqrt int del_shft hom_bcs "
    "lgamma poisson set start end mouse_x mouse_y arg1 arg2 arg3 arg4 arg5 arg6 arg7 arg8 arg9"
)
_OPTIONS = "@ meth=cvode, tol=1e-10, atol=1e-12, total=100, dt=0.05, bounds=1e30, maxstor=100000"
_LONGEST_LEFT_SIDE = len("aux =") + LONGEST_NAME


def xpp_file(model: Model) -> tuple[str, str]:
    """Its name and its text."""
    stem = re.sub(r"[^\w-]+", "-", model.name).strip("-")[:LONGEST_STEM] or "model"
    return f"{stem}.ode", "\n".join(_Writer(model).lines()) + "\n"


class _Writer:
    """XPPAUT computes fixed quantities from the top down, so each is written before the first that uses it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        functions = [operation.xpp or operation.name for operation in OPERATIONS.values() if not operation.operator]
        self.names = Names(model, LONGEST_NAME, [*_RESERVED.split(), *functions])
        self.spellings = dict(self.names.of)
        self.dialect = Dialect(lambda name: self.spellings.get(name, name), lambda operation: operation.xpp)
        self.body: list[str] = []
        self.quantities = 0
        self.parts = 0
        self.fixed_parameters: set[str] = set()

    def lines(self) -> list[str]:
        self.add_parameters()
        self.add_dynamics()
        starts = zip(self.model.names, self.model.initial, strict=True)
        initial = [f"init {self.spellings[name]}={number_text(value)}" for name, value in starts]
        lines = [*self.comments(), *self.body, *initial, _OPTIONS, "done"]
        self.require_room("variables, fixed and aux quantities", self.quantities, MOST_QUANTITIES)
        self.require_room("lines", len(lines), MOST_LINES)
        return lines

    def comments(self) -> Iterator[str]:
        yield f"# {comment(self.model.title or self.model.name)}"
        for old, new in self.names.of.items():
            if old != new:
                yield f"# {comment(old)} is called {new} here"
        for constraint in self.model.constraints:
            yield f"# XPPAUT does not keep the constraint {comment(constraint.text)}"
        ranges = [(variable.name, variable.range) for variable in self.model.variables]
        ranges += [(parameter.name, parameter.range) for parameter in self.model.parameters if parameter.range]
        for name, (low, high) in ranges:
            yield f"# range {self.spellings[name]} {low!r} {high!r}"

    def add_parameters(self) -> None:
        independent = independent_parameters(self.model)
        self.fixed_parameters = self.surplus(independent)
        for parameter in independent:
            assignment = f"{self.spellings[parameter.name]}={number_text(self.model.values[parameter.name])}"
            if parameter.name in self.fixed_parameters:
                self.add_quantity(assignment)
            else:
                self.body.append(f"par {assignment}")
        room = min(MOST_DERIVED, MOST_PARAMETERS - len(independent))
        for parameter in following_parameters(self.model):
            name = self.spellings[parameter.name]
            if room > 0 and self.can_be_derived(parameter):
                self.body.append(f"!{name}={self.text(self.in_xppauts_terms(parameter.expression))}")
                room -= 1
            else:
                self.fixed_parameters.add(parameter.name)
                self.add_formula(name, parameter.expression)

    def surplus(self, independent: list[Parameter]) -> set[str]:
        """The parameters for which XPPAUT has no room. Those with a range are the last to go: they are varied."""
        by_priority = sorted(independent, key=lambda parameter: parameter.range is None)
        surplus = {parameter.name for parameter in by_priority[MOST_PARAMETERS:]}
        if surplus:
            progress.note(
                f"XPPAUT holds {MOST_PARAMETERS} parameters, so the other {len(surplus)} are fixed quantities. "
                "Give a parameter a range to keep it adjustable."
            )
        return surplus

    def can_be_derived(self, parameter: Parameter) -> bool:
        """A derived parameter has less room for its formula than a fixed quantity, and cannot use one."""
        if any(name.id in self.fixed_parameters for name in names_in(parameter.expression)):
            return False
        left_side = f"!{self.spellings[parameter.name]}="
        return self.fits(self.in_xppauts_terms(parameter.expression), len(left_side), DERIVED_CELLS)

    def add_dynamics(self) -> None:
        model = self.model
        declared = {quantity.name for quantity in model.declared}
        # XPPAUT's formulas cannot use an aux quantity, so an output that another uses is a fixed quantity too.
        used = {name.id for output in model.outputs for name in names_in(output.expression)} - declared
        used_outputs = [output for output in model.dependencies.outputs if output.name in used]
        for quantity in (*model.dependencies.definitions, *used_outputs):
            self.add_formula(self.spellings[quantity.name], quantity.expression)
        for name, rate in zip(model.names, model.equations, strict=True):
            self.add_formula(f"{self.spellings[name]}'", rate)
        for number, output in enumerate(model.outputs, 1):
            is_taken = output.name in used or output.name in declared
            name = self.names.new(f"out_{number}") if is_taken else self.spellings[output.name]
            self.add_formula(f"aux {name}", output.expression)

    def add_formula(self, left: str, formula: Expression) -> None:
        formula = self.in_xppauts_terms(formula)
        if not self.fits(formula, len(f"{left}=")):
            formula = shortened(formula, self.fits, self.add_part)
        self.add_quantity(f"{left}={self.text(formula)}")

    def in_xppauts_terms(self, formula: Expression) -> Expression:
        """Its mod is ours only if the divisor is positive."""

        def rebuilt(node: Apply, arguments: list[Expression]) -> Expression:
            if node.operation != "mod" or is_positive_constant(arguments[1], self.model.values):
                return with_arguments(node, arguments)
            return substitute(parse("a - b*floor(a/b)"), dict(zip("ab", arguments, strict=True)))

        return substitute(formula, {}, rebuilt)

    def add_part(self, part: Expression) -> Name:
        self.parts += 1
        spelling = self.names.new(f"part{self.parts}")
        # No name of the model's has a space, so this cannot be mistaken for one.
        name = Name(f"part {self.parts}")
        self.spellings[name.id] = spelling
        self.add_quantity(f"{spelling}={self.text(part)}")
        return name

    def add_quantity(self, line: str) -> None:
        self.body.append(line)
        self.quantities += 1

    def text(self, formula: Expression) -> str:
        return to_text(formula, self.dialect)

    def fits(self, formula: Expression, left_side: int = _LONGEST_LEFT_SIDE, most_cells: int = FORMULA_CELLS) -> bool:
        return cells(formula) <= most_cells and left_side + len(self.text(formula)) <= LONGEST_LINE

    def require_room(self, what: str, needed: int, most: int) -> None:
        if needed > most:
            cause = f"{self.model.name} is too large for XPPAUT: it needs {needed:,} {what}, and XPPAUT holds {most:,}"
            raise InputError(cause, fix="Use fewer definitions, outputs or parameters, or export with --to matcont.")
