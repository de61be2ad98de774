"""Method `cpsat`: CP-SAT on the model of ranks and cut-offs."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from itertools import compress

from robust_cp.market import Assignment, Pair, Problem
from robust_cp.market.assignments import assignment_of, pair_list
from robust_cp.market.objectives import Objective, objective_rule
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.oracles.cpsat_bounds import guess
from robust_cp.oracles.cpsat_model import Model
from robust_cp.oracles.cpsat_text import Terms
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.cpsat import Strategy, minimise, parse, solutions
from robust_cp.runtime.errors import InternalError

_WORTH_A_GUESS = 200  # with fewer pairs than this, a search without a guess is as quick
# Limits on the searches that need not finish, in the solver's deterministic seconds.
_WORK_WITHOUT_AIM, _WORK_ON_PLACING, _WORK_ON_RANKS = 0.2, 6.0, 2.0


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
    start: Assignment | None = None,
) -> Assignment | None:
    """A robust matching, proved best under `optimal` if that is given; None if there is none.

    Where robust matchings differ in size, one search finds the most that can be placed, and a
    second the least measure among those. So no weight is multiplied, and none can overflow.
    `start` is a robust matching to begin from. It is passed over if the model does not admit it.
    """
    search = _Search(problem, deadline, progress, start)
    model = search.model
    if optimal is None:
        search.find(enough=0)
    elif not (problem.sizes_differ and objective_rule(optimal).places_most_first):
        if problem.market.minimums is not None:
            search.find(enough=0)
        search.minimise(model.measure(optimal), progress.value_at_least)
    else:
        search.place_most()
        measure = {} if search.best is None else model.measure(optimal)
        if search.best is not None and measure:
            model.place_between(search.placed, search.placed)
            search.minimise(measure, progress.value_at_least)
    return search.assignment


def place_many(
    problem: Problem,
    deadline: Deadline,
    progress: Progress = UNHEARD,
    start: Assignment | None = None,
    at_most: int | None = None,
) -> Assignment | None:
    """A robust matching that places many and ranks well for the workers; None if there is none.

    Whether there is one is decided exactly. The work on improving it is bounded, and the same on
    every run. `start` is as in `solve`, and `at_most` is an upper bound on the number placed.
    Raises `TimeLimitError` if the deadline passes; `progress` has then heard of each matching.
    """
    search = _Search(problem, deadline, progress, start)
    model = search.model
    most = model.most_placed()
    if at_most is not None:
        most = min(most, at_most // model.placed_by_pair)
    search.find(enough=most)
    if search.best is None:
        return None
    model.place_between(search.placed, search.placed)
    search.minimise(model.measure("workers"), work=_WORK_ON_RANKS)
    return search.assignment


def matchings(problem: Problem, deadline: Deadline) -> Generator[Assignment, None, None]:
    """Each robust matching once."""
    search = _Search(problem, deadline, UNHEARD)
    model = search.model
    proto = parse(model.fields({}, search.best or ()), deadline)
    with closing(solutions(proto, range(len(model.pairs)), deadline)) as found:
        for values in found:
            yield _assignment(problem, model.pairs, values)


class _Search:
    """The model, and in `best` the values of its variables in the latest solution."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        progress: Progress,
        start: Assignment | None = None,
    ) -> None:
        self._problem, self._deadline, self._progress = problem, deadline, progress
        self.model = Model(problem, deadline, narrowed=True)
        self.best: list[int] | None = None
        self.is_refuted = False  # whether the model is proved to have no solution
        self._has_minimums = problem.market.minimums is not None
        self._strategy: Strategy = "lp" if problem.market.features else "default"
        if self._has_minimums:
            self._strategy = "lp_as_written"
        if start is not None:
            self._try_matching(set(pair_list(start)))
        # With large ties the solver is slow to find a first solution, but quick to judge one.
        self._has_no_guess = not problem.market.features <= {"worker_capacities"}
        can_guess = not problem.has_rotations and not self._has_no_guess
        if self.best is None and can_guess and len(self.model.pairs) >= _WORTH_A_GUESS:
            self._try_matching(guess(problem, deadline))

    @property
    def assignment(self) -> Assignment | None:
        if self.best is None:
            return None
        return _assignment(self._problem, self.model.pairs, self.best)

    @property
    def placed(self) -> int:
        """The number of pairs in `best`."""
        return sum((self.best or [])[: len(self.model.pairs)])

    def find(self, enough: int) -> None:
        """Find a solution unless there is none, and do bounded work to place `enough` pairs."""
        if self._has_no_guess and self.best is None:
            # Plain clause learning settles most markets at once, but is lost among large ties.
            self.minimise({}, work=_WORK_WITHOUT_AIM)
            if self.best is None:
                self._place_by_ranks(enough)
                if self.best is not None:
                    return
        self.minimise({})
        self._place_by_ranks(enough)

    def _place_by_ranks(self, enough: int) -> None:
        """Place more, with bounded work, until there is a solution that places `enough`.

        The workers' ranks break the ties of this objective. A matching that is good for the workers
        is nearly stable, so they lead the relaxation to the right firms to open.
        """
        if self.is_refuted or (self.best is not None and self.placed >= enough):
            return
        ranks, size = self.model.measure("workers"), len(self.model.pairs)
        bonus = 1 + max(ranks.values(), default=0) * self.model.most_placed()
        self.minimise(
            ranks | {x: ranks.get(x, 0) - bonus for x in range(size)},
            work=_WORK_ON_PLACING,
            enough=lambda values: sum(values[:size]) >= enough,
        )

    def place_most(self) -> None:
        """Make `best` a solution that is proved to place the most, if there is one."""
        each_pair, most = dict.fromkeys(range(len(self.model.pairs)), -1), self.model.most_placed()

        def pairs_at_most(pairs: int) -> None:
            self._progress.placed_at_most(pairs * self.model.placed_by_pair)

        if not self._problem.features.isdisjoint(("people", "couples")):
            # Among roommates the full relaxation slows this search, though it helps with ranks.
            strategy: Strategy = "lp" if self._problem.market.people is None else "default"
            shortfall = {self.model.shortfall(): 1}
            self.minimise(shortfall, lambda low: pairs_at_most(most - low), strategy=strategy)
            return
        if self._has_minimums:
            self.find(enough=most)
            if self.best is not None and self.placed == most:
                pairs_at_most(most)
                return
        self.minimise(each_pair, lambda low: pairs_at_most(min(most, -low)))

    def minimise(
        self,
        terms: Terms,
        at_least: Callable[[int], None] = lambda _: None,
        *,
        work: float = math.inf,
        enough: Callable[[list[int]], bool] | None = None,
        strategy: Strategy | None = None,
    ) -> None:
        """Make `best` a proved optimum of `terms`, or leave it None if there is no solution.

        `at_least` is called with each lower bound. Raises `TimeLimitError` if the deadline passes.
        With a limit on `work` the search may stop short, but `best` gets no worse.
        """
        pairs = self.model.pairs
        if self.is_refuted or (self.best is not None and not terms):
            return
        hint = self.best if self.best is not None and len(pairs) >= _WORTH_A_GUESS else []
        # The solver accepts a hint at once only if it gives every variable a value. So complete
        # the hint if the objective has added a variable.
        if 0 < len(hint) < len(self.model.variables):
            self._try_matching(set(compress(pairs, hint)))
            hint = self.best or []

        def value(values: list[int]) -> int:
            return sum(weight * values[variable] for variable, weight in terms.items())

        def report(values: list[int], bound: int) -> None:
            if work == math.inf or self.best is None or value(values) < value(self.best):
                self._found(values)
            at_least(_safely_below(bound))

        proto = parse(self.model.fields(terms, hint), self._deadline)
        strategy = strategy or self._strategy
        outcome = minimise(
            proto, self._deadline, report, work=work, strategy=strategy, enough=enough
        )
        if outcome.status == "infeasible":
            if self.best is not None:
                raise InternalError("CP-SAT found no solution of a model that has one.")
            self.is_refuted = True
        elif outcome.status == "optimal" and outcome.values is not None:
            if work == math.inf:
                self.best = outcome.values
            at_least(value(outcome.values))
        else:
            at_least(_safely_below(outcome.bound))
            if work == math.inf or not self._deadline.remaining():
                raise self._deadline.error()

    def _try_matching(self, matched: set[Pair]) -> None:
        """Make this matching `best`, if the model admits it."""
        proto = parse(self.model.fields_fixed_to(matched), self._deadline)
        values = minimise(proto, self._deadline).values
        if values is not None:
            self._found(values)

    def _found(self, values: list[int]) -> None:
        self.best = values
        self._progress.found(_assignment(self._problem, self.model.pairs, values))


def _safely_below(bound: int) -> int:
    """CP-SAT scales its bound as a double, which can round a large one up past the optimum."""
    return bound - abs(bound) // 2**30


def _assignment(problem: Problem, pairs: list[Pair], values: Sequence[int]) -> Assignment:
    matched = list(compress(pairs, values))
    if problem.market.people is not None:
        matched += [(b, a) for a, b in matched]
    return assignment_of(problem.market, [w for w, _ in matched], [f for _, f in matched])
