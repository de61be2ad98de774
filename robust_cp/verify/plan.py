"""What a run of `verify` does. A plan is all that a worker needs to draw and judge any market."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from robust_cp import __version__
from robust_cp.market import Market, Problem
from robust_cp.market.features import SUPPORT
from robust_cp.market.ties import Ties, tie_rule
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.generators import exhaustive, features, mix
from robust_cp.verify.generators.draft import MarketDraft
from robust_cp.verify.generators.large import mix as large
from robust_cp.verify.outside.solver import Solver
from robust_cp.verify.scope import FEATURE_TERMS, MODELS, Scope
from robust_cp.verify.subjects import ALL_METHODS, EXTRAS, SOLVER, subject_row

# The share of random markets that have large ties. It is low under a rule with rotations, where
# most such markets have no robust matching. It is high where robust matchings can differ in size,
# because large ties are what makes them differ.
LARGE_TIES_WITH_ROTATIONS, LARGE_TIES_SIZES_DIFFER, LARGE_TIES_EITHER = 0.05, 0.8, 0.2
# Many outside solvers are exhaustive searches, which larger markets would make look hung.
DEFAULT_SOLVER_SIZE = 6
# Their bugs are mostly in edge cases, so one market in this many is an edge case.
SOLVER_EDGE_PERIOD = 3
# In a run with no scope and no outside solver, these markets have features, and later every tenth.
FEATURE_OPENING = range(mix.OPENING, mix.OPENING + 100)
FEATURE_PERIOD, FEATURE_POSITION = 10, 2
# Likewise these have roommates or couples, and later every twentieth.
MODEL_OPENING = range(FEATURE_OPENING.stop, FEATURE_OPENING.stop + 40)
MODEL_PERIOD, MODEL_POSITION = 20, 13
FEATURE_TRIES = 500  # to find one in the range of a method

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
        feature_sets = self._feature_sets_of(index)
        may_be_large = self.draws_large and not any(each[0] in MODELS for each in feature_sets)
        if may_be_large and (drawn := large.draw(self.seed, index, *rules, feature_sets)):
            return drawn, 1
        if feature_sets:
            for wanted in self._wishes(index):
                tried = map(mix.Drawn.problem, islice(self._with_features(index), FEATURE_TRIES))
                if drawn := next(filter(wanted, tried), None):
                    return drawn, 1
            if self.scope.asks_for_features:
                return next(self._with_features(index)).problem(), 1
        return mix.draw(self.seed, index, *rules, blend=self._blend), 1

    def drawn(self, index: int) -> mix.Drawn:
        """Market number `index` of a `screened` plan, still in Python lists."""
        if self.scope.asks_for_features:
            return next(self._with_features(index))
        rules = self.scope, self.ties, self.independent
        return next(mix.candidates(self.seed, index, *rules, self._blend))

    def _feature_sets_of(self, index: int) -> list[tuple[str, ...]]:
        """The sets of features from which this market is drawn; none if it is plain."""
        unrestricted = self.solver is None and self.scope == Scope()
        later = index >= MODEL_OPENING.stop and index % MODEL_PERIOD == MODEL_POSITION
        if unrestricted and (later or index in MODEL_OPENING) and not self._needs_features:
            return self._supported([(term,) for term in MODELS])
        later = index >= FEATURE_OPENING.stop and index % FEATURE_PERIOD == FEATURE_POSITION
        in_turn = later or index in FEATURE_OPENING
        wanted = self.scope.asks_for_features or (unrestricted and in_turn) or self._needs_features
        return self._feature_sets if wanted else []

    def _wishes(self, index: int) -> Iterator[Callable[[Problem], bool]]:
        """Tests for a market with features, to be tried in turn.

        A default run is short, so chance alone would seldom test the methods that need features.
        """
        if index in FEATURE_OPENING and self.ties is None and self.scope == Scope():
            narrow = [name for name in self.subjects if subject_row(name).needs_features]
            if (turn := index % (len(narrow) + 1)) < len(narrow):
                yield lambda problem: not ALL_METHODS[narrow[turn]].refusal(problem)
        yield self._tests_a_subject

    @cached_property
    def _needs_features(self) -> bool:
        """Whether the scope allows features, and every subject takes only markets with them."""
        needed = all(subject_row(name).needs_features for name in self.subjects)
        return needed and bool(self._feature_sets)

    def _with_features(self, index: int) -> Iterator[mix.Drawn]:
        rules = self.scope, self.ties, self.independent
        tied = self._blend.always_tied
        return features.candidates(self.seed, index, *rules, self._feature_sets_of(index), tied)

    @cached_property
    def _feature_sets(self) -> list[tuple[str, ...]]:
        """The sets that a subject supports or, failing those, any that the scope asks for."""
        allowed = self.scope.feature_sets()
        return self._supported(allowed) or (allowed if self.scope.asks_for_features else [])

    def _supported(self, feature_sets: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
        def supports(name: str, terms: tuple[str, ...]) -> bool:
            known = SUPPORT["method"].get(name, ())
            return name not in ALL_METHODS or all(FEATURE_TERMS[term] in known for term in terms)

        return [each for each in feature_sets if any(supports(n, each) for n in self.subjects)]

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
