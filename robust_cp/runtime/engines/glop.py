"""The linear-programming solver GLOP, made to obey a deadline and Ctrl-C.

There are two kinds of program, because GLOP cannot be set up for both uses at once. A `Program` is
loaded whole and presolved, and its optimum can be confirmed in exact arithmetic. An
`IncrementalProgram` is changed between solves, and restarts from its last basis, which presolving
would lose. Variables and rows are numbered from 0 in the order in which they are given.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError
from robust_cp.runtime.loading import load

# For a `Program`:
_THREADED = 1_000  # rows; a smaller program is solved too quickly to delay Ctrl-C
_POLL_SECONDS = 0.05
_INTERRUPTS = 4  # how many times a running solve is asked to stop
_UNIT = 2**40  # Costs are multiplied by this, so that rounding the duals loses next to nothing.
# GLOP is given this many leading bits of the costs. Differences near its tolerances make it fail.
_COST_BITS = 16
_REFINEMENTS = 16  # rounds of `least_integral`, each of which settles up to `_COST_BITS` more bits

# For an `IncrementalProgram`:
_INCREMENTAL_COST_BITS = 30  # Larger costs are scaled down, but not rounded.
_SLICE_STEPS = 500_000  # steps of work between two checks of the clock
# Presolving would lose the last basis, and scaling would make whole costs inexact.
_INCREMENTAL_SETTINGS = (
    "use_preprocessing: false use_scaling: false use_dual_simplex: true "
    "change_status_to_imprecise: false"
)


class UndecidedError(InternalError):
    """Floating point did not suffice to settle the program."""


class LinearRow(NamedTuple):
    """A constraint: the sum of the variables `plus`, less those in `minus`, is at least `bound`.

    If `equal` is true, the sum must be exactly `bound`.
    """

    plus: Sequence[int]
    minus: Sequence[int]
    bound: int
    equal: bool


class _Glop:
    """One instance of the solver, with what both kinds of program do to it."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._solver = load("ortools.linear_solver.pywraplp").Solver.CreateSolver("GLOP")
        self._objective = self._solver.Objective()
        self._variables: list[Any] = []
        self.cost_scale = 1  # GLOP sees each cost divided by this.

    def bound_variable(self, variable: int, least: float, most: float) -> None:
        self._variables[variable].SetBounds(least, most)

    def bound_row(self, row: int, least: float, most: float) -> None:
        self._solver.constraint(row).SetBounds(least, most)

    def _scale_costs(self, largest: int, bits: int) -> None:
        """Set `cost_scale` to the least power of two that brings the costs within so many bits."""
        self.cost_scale = 2 ** max(0, largest.bit_length() - bits)


class IncrementalProgram(_Glop):
    """A linear program that is built piece by piece, and minimised again after each change.

    It reports its work to `deadline.spend`, in steps of about a microsecond, so that a `Budget`
    stops it at the same point on every machine. Its results are in floating point, and the caller
    must verify whatever it concludes from them.
    """

    def __init__(self, largest_cost: int, deadline: Deadline) -> None:
        super().__init__(deadline)
        self._scale_costs(largest_cost, _INCREMENTAL_COST_BITS)
        self.size = 0  # the number of coefficients in the rows

    def add_variable(self, cost: float, most: float = 1) -> int:
        """Add a variable that ranges from 0 to `most`, and return its number."""
        self._deadline.spend(10)
        self._variables.append(self._solver.NumVar(0, most, ""))
        self._objective.SetCoefficient(self._variables[-1], cost / self.cost_scale)
        return len(self._variables) - 1

    def add_row(self, terms: Mapping[int, int], least: float, most: float = math.inf) -> int:
        """Add a row, given as a coefficient for each of its variables, and return its number."""
        self._deadline.spend(10 + 2 * len(terms))
        self.size += len(terms)
        row = self._solver.Constraint(least, most)
        for variable, coefficient in terms.items():
            row.SetCoefficient(self._variables[variable], coefficient)
        return int(row.index())

    def minimise(self) -> float | None:
        """The least cost, or None if GLOP finds no optimum.

        GLOP runs for a fixed number of pivots at a time. Interrupting it by the clock, as a
        `Program` does, would make the count of its work depend on the machine.
        """
        solver = self._solver
        steps_per_pivot = 10 + self.size // 250
        pivots = max(50, _SLICE_STEPS // steps_per_pivot)
        solver.SetSolverSpecificParametersAsString(
            f"{_INCREMENTAL_SETTINGS} max_number_of_iterations: {pivots}"
        )
        while True:
            status = solver.Solve()
            self._deadline.spend(200 + self.size // 2 + solver.iterations() * steps_per_pivot)
            if status == solver.OPTIMAL:
                return float(self._objective.Value() * self.cost_scale)
            if solver.iterations() < pivots:
                return None

    def values(self, count: int) -> list[float]:
        """The values of the first `count` variables in the latest solution."""
        return [variable.solution_value() for variable in self._variables[:count]]

    def dual(self, row: int) -> float:
        """The row's dual value in the latest solution."""
        return float(self._solver.constraint(row).dual_value()) * self.cost_scale


class Program(_Glop):
    """A linear program with variables in [0, 1], to be minimised for one cost after another."""

    def __init__(self, variables: int, rows: Iterable[LinearRow], deadline: Deadline) -> None:
        super().__init__(deadline)
        # A protocol buffer loads a large program, and reads its solution, faster than single calls.
        linear_solver_pb2 = load("ortools.linear_solver.linear_solver_pb2")
        self._rows: list[LinearRow] = []
        model = linear_solver_pb2.MPModelProto()
        for _ in range(variables):
            deadline.check()
            model.variable.add(lower_bound=0, upper_bound=1)
        for row in rows:
            deadline.check()
            self._rows.append(row)
            model.constraint.add(
                var_index=[*row.plus, *row.minus],
                coefficient=[1.0] * len(row.plus) + [-1.0] * len(row.minus),
                lower_bound=row.bound,
                upper_bound=row.bound if row.equal else math.inf,
            )
        if fault := self._solver.LoadModelFromProto(model):
            raise InternalError(f"GLOP refused the linear program: {fault}")
        self._variables = self._solver.variables()
        self._response = linear_solver_pb2.MPSolutionResponse()

    def minimise(self, costs: Sequence[int] = ()) -> list[float] | None:
        """An optimal vertex, or None if the program is infeasible.

        `costs` are those of the first variables, and the rest cost 0. The vertex is optimal for the
        leading 16 bits of the costs, so it is exactly optimal if they are all below 65,536.
        """
        solver = self._solver
        self._objective.Clear()
        self._scale_costs(max(map(abs, costs), default=0), _COST_BITS)
        for variable, cost in enumerate(costs):
            self._deadline.check()
            self._objective.SetCoefficient(self._variables[variable], round(cost / self.cost_scale))
        status = self._solve()
        if status == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise UndecidedError(f"GLOP stopped with status {status}, which decides nothing.")
        solver.FillSolutionResponseProto(self._response)
        return list(self._response.variable_value)

    def least_integral(self, costs: Sequence[int]) -> list[int] | None:
        """An integral point of least cost, proved so in exact arithmetic; None if infeasible.

        Raises `UndecidedError` unless the vertices are integral. The program stays narrowed
        afterwards, so it cannot be used for other costs.

        This is iterative refinement. Weak duality holds for any multipliers, so the proof does not
        depend on GLOP's tolerances. If the costs have more digits than GLOP can tell apart, the
        multipliers still identify a face that holds every better point. The large part of the costs
        is constant on that face, so the next round subtracts it, and solves over the face alone.
        """
        exact = [cost * _UNIT for cost in costs]
        exact += [0] * (len(self._variables) - len(exact))
        fixed: set[int] = set()
        for refinement in range(_REFINEMENTS):
            values = self.minimise(exact)
            if values is None and not refinement:
                return None
            if values is None:
                break
            point = [round(value) for value in values]
            slacks = self._slacks(point)
            duals = self._duals()
            reduced = self._reduced_costs(exact, duals)
            free = [variable for variable in range(len(point)) if variable not in fixed]
            # The duality gap: no point costs less than this one by more than that.
            gap = sum(y * slack for y, slack in zip(duals, slacks, strict=True))
            gap += sum(reduced[v] * point[v] - min(0, reduced[v]) for v in free)
            if gap < _UNIT:
                return point
            # Moving a variable whose reduced cost exceeds the gap cannot lead to a better point.
            pinned = [variable for variable in free if abs(reduced[variable]) > gap]
            self._fix_variables(pinned, point)
            fixed.update(pinned)
            exact = self._reduced_costs(exact, self._tighten_rows(duals, gap))
            for variable in fixed:
                exact[variable] = 0
        raise UndecidedError("The linear program's optimum could not be confirmed.")

    def _duals(self) -> list[int]:
        """The last solution's multipliers, as whole numbers. An inequality's is at least 0."""
        rounded = (round(dual * self.cost_scale) for dual in self._response.dual_value)
        return [y if row.equal else max(0, y) for row, y in zip(self._rows, rounded, strict=True)]

    def _fix_variables(self, variables: list[int], point: list[int]) -> None:
        """Hold these variables at their values in the point."""
        for variable in variables:
            self._deadline.check()
            self.bound_variable(variable, point[variable], point[variable])

    def _tighten_rows(self, duals: list[int], gap: int) -> list[int]:
        """Make an equation of each row whose multiplier exceeds the gap.

        Returns the multipliers of all the equations, and 0 for the other rows.
        """
        kept = list(duals)
        for index, row in enumerate(self._rows):
            self._deadline.check()
            if row.equal:
                continue
            if duals[index] > gap:
                self._rows[index] = row._replace(equal=True)
                self.bound_row(index, row.bound, row.bound)
            else:
                kept[index] = 0
        return kept

    def _slacks(self, point: list[int]) -> list[int]:
        """The slack of each row at the point. Raises `UndecidedError` if the point breaks a row."""
        slacks = []
        for row in self._rows:
            self._deadline.check()
            slack = sum(point[v] for v in row.plus) - sum(point[v] for v in row.minus) - row.bound
            if slack < 0 or (slack and row.equal):
                raise UndecidedError("The linear program ended at a point that is not integral.")
            slacks.append(slack)
        return slacks

    def _reduced_costs(self, costs: list[int], multipliers: list[int]) -> list[int]:
        """The costs less each row times its multiplier."""
        reduced = list(costs)
        for row, multiplier in zip(self._rows, multipliers, strict=True):
            self._deadline.check()
            if multiplier:
                for variable in row.plus:
                    reduced[variable] -= multiplier
                for variable in row.minus:
                    reduced[variable] += multiplier
        return reduced

    def _solve(self) -> int:
        """Run GLOP and return its status. A large program runs on a thread, to be interruptible."""
        self._deadline.check()
        if len(self._rows) < _THREADED:
            return int(self._solver.Solve())
        pool = ThreadPoolExecutor(1)
        running = pool.submit(self._solver.Solve)
        try:
            while not wait([running], _POLL_SECONDS).done:
                self._deadline.check()
            return int(running.result())
        finally:
            # A solve clears any request to stop as it starts, so one request may not be enough.
            for _ in range(_INTERRUPTS):
                if not running.done():
                    self._solver.InterruptSolve()
                    wait([running], _POLL_SECONDS)
            pool.shutdown(wait=False)
