"""What a run of `verify` does. A plan is all that a worker needs to draw and judge any market."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from robust_cp import __version__
from robust_cp.market import Market, Problem
from robust_cp.market.ties import Ties, tie_rule
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.generators import exhaustive, mix
from robust_cp.verify.generators.draft import MarketDraft
from robust_cp.verify.generators.large import mix as large
from robust_cp.verify.outside.solver import Solver
from robust_cp.verify.scope import Scope
from robust_cp.verify.subjects import ALL_METHODS, EXTRAS, SOLVER, subject_row

# The share of random markets that have large ties. It is low under a rule with rotations, where
# most such markets have no robust matching. It is high where robust matchings can differ in size,
# because large ties are what makes them differ.
LARGE_TIES_WITH_ROTATIONS, LARGE_TIES_SIZES_DIFFER, LARGE_TIES_EITHER = 0.05, 0.8, 0.2
# Many outside solvers are exhaustive searches, which larger markets would make look hung.
DEFAULT_SOLVER_SIZE = 6
# Their bugs are mostly in edge cases, so one market in this many is an edge case.
SOLVER_EDGE_PERIOD = 3

# This market has two workers tied at one firm. It shows whether a method takes ties at all.
_ONE_TIE = MarketDraft([([[0], [0]], [[[0, 1]]])], [1]).market()


@dataclass(frozen=True)
class Plan:
    """What is tested, and on which markets.

    With no `methods` and no `solver`, everything is tested. If `ties` or `independent` is None,
    it is drawn with each market.
    """

    seed: int = 0
    scope: Scope = field(default_factory=Scope)
    ties: Ties | None = None
    independent: bool | None = None
    methods: tuple[str, ...] = ()
    solver: Solver | None = None
    time_limit: float = 60.0  # for each call of one of our methods
    exhaustive: int | None = None  # every market of this size, in place of random ones
    up_to_renaming: bool = False
    version: str = __version__
    edge_period: int = mix.EDGE_PERIOD
    compiled: bool = False  # every loop, on every market; otherwise `schedule.plan_for` says where

    @property
    def named_subjects(self) -> tuple[str, ...]:
        """The subjects that the user asked for."""
        return self.methods if self.solver is None else (*self.methods, SOLVER)

    @property
    def subjects(self) -> tuple[str, ...]:
        """The subjects under test. Oracles run beside them as needed."""
        return self.named_subjects or (*METHODS, *EXTRAS)

    @property
    def screened(self) -> bool:
        """Whether the random markets test only the user's solver.

        Its responses then go through a quick screen, and oracles run only on those that fail it.
        """
        return self.solver is not None and not self.methods and self.exhaustive is None

    @property
    def draws_large(self) -> bool:
        """Whether the run has markets at scale. It has none if they would stall a named subject."""
        all_quick = all(subject_row(name).quick_at_scale for name in self.named_subjects)
        return self.exhaustive is None and all_quick and large.suits(self.scope)

    def drew_as_large(self, market: Market) -> bool:
        """Whether a market that this plan generated is at scale."""
        return len(market.workers) >= large.SMALLEST and self.draws_large

    def for_drawing(self) -> "Plan":
        """The plan for generated markets, which unlike files are kept small for a solver."""
        if self.solver is None:
            return self
        scope = replace(self.scope, size=self.scope.size or DEFAULT_SOLVER_SIZE)
        return replace(self, scope=scope, edge_period=SOLVER_EDGE_PERIOD)

    def problem(self, index: int) -> tuple[Problem, int]:
        """Market number `index`, and how many it stands for if renamed copies are left out."""
        if self.exhaustive is not None:
            market, weight = exhaustive.market(self.exhaustive, index, self.up_to_renaming)
            return Problem(market, self.ties or "super", bool(self.independent)), weight
        rules = self.scope, self.ties, self.independent, self._tests_a_subject
        if self.draws_large and (drawn := large.draw(self.seed, index, *rules)):
            return drawn, 1
        return mix.draw(self.seed, index, *rules, blend=self._blend), 1

    def drawn(self, index: int) -> mix.Drawn:
        """Market number `index` of a `screened` plan, still in Python lists."""
        rules = self.scope, self.ties, self.independent
        return next(mix.candidates(self.seed, index, *rules, self._blend))

    @cached_property
    def _blend(self) -> mix.Blend:
        if self.ties is None:
            return mix.Blend(LARGE_TIES_EITHER, edge_period=self.edge_period)
        rule = tie_rule(self.ties)
        if rule.has_rotations:
            return mix.Blend(LARGE_TIES_WITH_ROTATIONS, edge_period=self.edge_period)
        # On strict lists the rule would not be tested.
        tied = self._named_methods_take(self.ties)
        share = LARGE_TIES_SIZES_DIFFER if tied and rule.sizes_differ else LARGE_TIES_EITHER
        return mix.Blend(share, tied, self.edge_period)

    def _named_methods_take(self, ties: Ties) -> bool:
        """Whether every method that was asked for by name runs on ties under this rule."""
        named = (ALL_METHODS[name] for name in self.methods if name in ALL_METHODS)
        return not any(method.refusal(Problem(_ONE_TIE, ties)) for method in named)

    def _tests_a_subject(self, problem: Problem) -> bool:
        """Whether the problem is in the range of anything under test."""
        return any(
            name not in ALL_METHODS or not ALL_METHODS[name].refusal(problem)
            for name in self.subjects
        )
