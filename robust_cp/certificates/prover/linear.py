"""A linear program that GLOP solves within an effort, and again from there after each change.

GLOP works in floating point, and nothing rests on it: a bound counts once it refutes exactly.
"""

import math
from collections.abc import Mapping
from typing import Any

from robust_cp.certificates.checker.bounds import Bound
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.runtime.loading import load

SCALE = 2**24  # dual values are given as whole numbers of this many parts
_SLICE = 500_000  # units of effort between two looks at the clock
# Presolving would lose the last basis, and scaling the exactness of whole costs.
_SETTINGS = (
    "use_preprocessing: false use_scaling: false use_dual_simplex: true "
    "change_status_to_imprecise: false"
)


class LinearProgram:
    """Minimises a cost over variables from 0 up. Variables and rows go by their positions."""

    def __init__(self, largest_cost: int, effort: ProofEffort) -> None:
        self._solver = load("ortools.linear_solver.pywraplp").Solver.CreateSolver("GLOP")
        self._objective, self._effort = self._solver.Objective(), effort
        self._variables: list[Any] = []
        self._rows: list[Any] = []
        self.unit = 1 << max(0, largest_cost.bit_length() - 30)  # what GLOP sees as a cost of 1
        self.size = 0  # coefficients

    def add_variable(self, cost: float, most: float = 1) -> int:
        self._effort.spend(10)
        self._variables.append(self._solver.NumVar(0, most, ""))
        self._objective.SetCoefficient(self._variables[-1], cost / self.unit)
        return len(self._variables) - 1

    def add_row(self, terms: Mapping[int, int], least: float, most: float = math.inf) -> int:
        self._effort.spend(10 + 2 * len(terms))
        self.size += len(terms)
        self._rows.append(self._solver.Constraint(least, most))
        for variable, coefficient in terms.items():
            self._rows[-1].SetCoefficient(self._variables[variable], coefficient)
        return len(self._rows) - 1

    def limit_variable(self, variable: int, most: float) -> None:
        self._variables[variable].SetUb(most)

    def limit_row(self, row: int, least: float, most: float) -> None:
        self._rows[row].SetBounds(least, most)

    def minimise(self) -> float | None:
        """The least cost; None if GLOP finds none. It cannot be stopped, so it runs in slices."""
        solver = self._solver
        per_pivot = 10 + self.size // 250
        pivots = max(50, _SLICE // per_pivot)
        solver.SetSolverSpecificParametersAsString(
            f"{_SETTINGS} max_number_of_iterations: {pivots}"
        )
        while True:
            status = solver.Solve()
            self._effort.spend(200 + self.size // 2 + solver.iterations() * per_pivot)
            if status == solver.OPTIMAL:
                return float(self._objective.Value() * self.unit)
            if solver.iterations() < pivots:
                return None

    def values(self, count: int) -> list[float]:
        """Those of the first variables, in the latest solution."""
        return [variable.solution_value() for variable in self._variables[:count]]

    def dual(self, row: int) -> int:
        """The row's multiplier in the latest solution, times `SCALE`."""
        return round(float(self._rows[row].dual_value()) * self.unit * SCALE)


def in_lowest_terms(bound: Bound) -> Bound:
    """The same bound with the least whole multipliers, and without those that are 0."""
    multipliers = (times for _, times in bound.combs)
    common = math.gcd(bound.placed, bound.value, *bound.prices.values(), *multipliers)
    return Bound(
        bound.placed // common,
        bound.value // common,
        {firm: price // common for firm, price in bound.prices.items() if price},
        [(comb, times // common) for comb, times in bound.combs if times],
    )
