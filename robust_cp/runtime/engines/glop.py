"""GLOP, made to obey a deadline and Ctrl-C, for programs whose variables lie in [0, 1]."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError
from robust_cp.runtime.loading import load

_THREADED = 1_000  # rows; a smaller program is solved before Ctrl-C would be missed
_POLL_SECONDS = 0.05
_INTERRUPTS = 4
_UNIT = 2**40  # costs are multiplied by this, so that duals lose next to nothing as whole numbers
# GLOP is given this many leading bits of the costs. Differences near its tolerances make it fail.
_COST_BITS = 16
_REFINEMENTS = 16  # each gains up to `_COST_BITS`


class UndecidedError(InternalError):
    """Floating point did not suffice to settle the program."""


class LinearRow(NamedTuple):
    """The sum of the variables `plus`, less those of `minus`, is `bound` or at least that."""

    plus: Sequence[int]
    minus: Sequence[int]
    bound: int
    equal: bool


class Program:
    """A linear program that can be minimised for one objective after another."""

    def __init__(self, variables: int, rows: Iterable[LinearRow], deadline: Deadline) -> None:
        linear_solver_pb2 = load("ortools.linear_solver.linear_solver_pb2")
        pywraplp = load("ortools.linear_solver.pywraplp")

        self._deadline = deadline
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
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        if fault := self._solver.LoadModelFromProto(model):
            raise InternalError(f"GLOP refused the linear program: {fault}")
        self._response = linear_solver_pb2.MPSolutionResponse()
        self._cost_scale = 1  # what the costs were divided by for GLOP

    def minimise(self, costs: Sequence[int] = ()) -> list[float] | None:
        """An optimal vertex, or None if there is no point. `costs` covers the first variables.

        It is optimal for their leading bits, which for costs below 65,536 are all of them.
        """
        solver = self._solver
        objective = solver.Objective()
        objective.Clear()
        largest = max(map(abs, costs), default=0)
        self._cost_scale = 2 ** max(0, largest.bit_length() - _COST_BITS)
        for variable, cost in enumerate(costs):
            self._deadline.check()
            objective.SetCoefficient(solver.variable(variable), round(cost / self._cost_scale))
        status = self._solve()
        if status == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise UndecidedError(f"GLOP stopped with status {status}, which decides nothing.")
        solver.FillSolutionResponseProto(self._response)
        return list(self._response.variable_value)

    def least_integral(self, costs: Sequence[int]) -> list[int] | None:
        """An integral point of least cost, proved so in whole numbers; None if there is no point.

        Raises `UndecidedError` unless the vertices are integral. It narrows the program for good.

        Weak duality holds for any multipliers, so the proof owes nothing to GLOP's tolerances.
        Where costs span more digits than those allow, the multipliers still show a face that holds
        every better point. On that face the large part of the costs is constant, and is taken off.
        """
        exact = [cost * _UNIT for cost in costs]
        exact += [0] * (self._solver.NumVariables() - len(exact))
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
            reduced = self._less(exact, duals)
            free = [variable for variable in range(len(point)) if variable not in fixed]
            # No point costs less than this one by more than the gap.
            gap = sum(y * slack for y, slack in zip(duals, slacks, strict=True))
            gap += sum(reduced[v] * point[v] - min(0, reduced[v]) for v in free)
            if gap < _UNIT:
                return point
            # A step of 1 against a larger multiplier would use up more than the gap.
            pinned = [variable for variable in free if abs(reduced[variable]) > gap]
            self._fix(pinned, point)
            fixed.update(pinned)
            exact = self._less(exact, self._tighten(duals, gap))
            for variable in fixed:
                exact[variable] = 0
        raise UndecidedError("The linear program's optimum could not be confirmed.")

    def _duals(self) -> list[int]:
        """The last solution's multipliers, as whole numbers. An inequality's is at least 0."""
        rounded = (round(dual * self._cost_scale) for dual in self._response.dual_value)
        return [y if row.equal else max(0, y) for row, y in zip(self._rows, rounded, strict=True)]

    def _fix(self, variables: list[int], point: list[int]) -> None:
        """Hold these variables at their values in the point."""
        for variable in variables:
            self._deadline.check()
            self._solver.variable(variable).SetBounds(point[variable], point[variable])

    def _tighten(self, duals: list[int], gap: int) -> list[int]:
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
                self._solver.constraint(index).SetUb(row.bound)
            else:
                kept[index] = 0
        return kept

    def _slacks(self, point: list[int]) -> list[int]:
        """By how much each row is exceeded, at a point that must satisfy them all."""
        slacks = []
        for row in self._rows:
            self._deadline.check()
            slack = sum(point[v] for v in row.plus) - sum(point[v] for v in row.minus) - row.bound
            if slack < 0 or (slack and row.equal):
                raise UndecidedError("The linear program ended at a point that is not integral.")
            slacks.append(slack)
        return slacks

    def _less(self, costs: list[int], multipliers: list[int]) -> list[int]:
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
        """GLOP's status. A large program runs on a thread, so that it can be interrupted."""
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
            # A solve clears the request as it starts, so it may have to be made again.
            for _ in range(_INTERRUPTS):
                if not running.done():
                    self._solver.InterruptSolve()
                    wait([running], _POLL_SECONDS)
            pool.shutdown(wait=False)
