"""What `verify` can test, and what each of those things costs to run.

A *subject* is anything that gets a line in the table that `verify` prints: a method, the
dispatcher `auto`, a check such as "certificates", or the user's solver. What a method can answer
is in `solver/method_table.py`. The table here adds how often `verify` can afford to ask it, and
on which markets. `comparison/schedule.py` reads both, and names no method itself.

A market is *at scale* if a run generated it as one of its large ones, of 50 workers or more.
"""

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from robust_cp.market import Objective, Problem
from robust_cp.market.problem import Progress
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.method_table import METHODS, PRINTED, Method

if TYPE_CHECKING:
    from robust_cp.methods.cutoffs.method import Attempt

# A view of both tables, which lists `METHODS` first.
ALL_METHODS: Mapping[str, Method] = ChainMap(PRINTED, METHODS)
# The subjects that are not methods: the dispatcher, and then the checks.
AUTO, CHECK, CERTIFICATES, METAMORPHIC = "auto", "check", "certificates", "metamorphic"
REMATCH, QUESTIONS = "rematch", "questions"
EXTRAS = (AUTO, CHECK, CERTIFICATES, METAMORPHIC, REMATCH, QUESTIONS)
# The answer that a market's file states, and the user's solver.
EXPECTED, SOLVER = "expected", "solver"
# The oracle that lists the matchings of any market, and the one that tries every assignment.
GENERAL_ORACLE, EXHAUSTIVE_ORACLE = "sat", "brute"

XP_WORKERS, XP_CHANGES = 24, 8  # Past both, the n^(p+q) search of `xp` is too slow.
BRUTE_WORKERS = 11  # Past this, exhaustive search is too slow even where short lists allow it.
# At scale the oracles slow down with a market's entries, and faster still with its capacities.
SAT_ENTRIES, SAT_SEATS = 5_000, 12
CPSAT_ENTRIES, CPSAT_SEATS = 8_000, 4

Heuristics: TypeAlias = Callable[[Problem, Deadline, Objective | None, Progress], "Attempt"]


class Shares(NamedTuple):
    """The chance that a subject is drawn for a market on which not every subject runs.

    On a small market the chance depends on whether there is no robust matching, one or several.
    A market's two judges run in any case, so for them it is the chance of further questions.
    """

    none: float
    one: float
    several: float
    at_scale: float
    # This replaces `several` where the robust matchings differ in size. Only there can a method
    # mistake the largest matching for the best one.
    sizes_differ: float | None = None


DEFAULT_SHARES = Shares(0.05, 0.05, 0.1, 0)


@dataclass(frozen=True)
class Subject:
    """The cost and the reach of one subject. The defaults serve a method that has no row."""

    shares: Shares = DEFAULT_SHARES
    # Whether it is too slow for a problem. It then runs only if the user names it.
    too_slow: Callable[[Problem], bool] = lambda problem: False
    # When it gets one question in place of several, because each question is expensive.
    asked_once: Literal["never", "when sampled", "always"] = "never"
    # Its chance where all other subjects run, if the listings have been compared already.
    share_if_listed: float = 1
    # Whether it can be given costs, if it has an objective that may have them.
    takes_costs: bool = True
    # Whether no plain market is in its range.
    needs_features: bool = False
    # The form into which it turns the market, by its name in `market/features.py`.
    form: str | None = None

    # Oracles are preferred in this order, the lowest first.
    oracle_rank: float = float("inf")
    # Whether `auto` may fall back on it, so that it is no independent judge of `auto`.
    used_by_auto: bool = False

    # Whether it is always quick at scale. A run that names a slower one has no large markets.
    quick_at_scale: bool = False
    # Whether it can be drawn at all for a problem at scale.
    reaches_at_scale: Callable[[Problem], bool] = lambda problem: True
    # The chance that it joins the judges of a problem at scale.
    judging_chance: Callable[[Problem], float] | None = None
    # Whether it is asked for every optimum at scale. Few oracles reach that far, so each of its
    # optima serves as a rival to the others.
    all_optima_at_scale: bool = False
    # A search of fixed effort that it runs at scale, where its exact search could take hours.
    heuristics: Heuristics | None = None

    # Whether the stages in `comparison/stages.py` are its own, and are tested one by one.
    has_stages: bool = False
    # Whether it promises that the flow step cannot improve its answer to "any matching".
    ends_with_flow_step: bool = False


def _xp_is_too_slow(problem: Problem) -> bool:
    return len(problem.market.workers) > XP_WORKERS and sum(problem.market.type) > XP_CHANGES


def _brute_is_too_slow(problem: Problem) -> bool:
    return len(problem.market.workers) > BRUTE_WORKERS


def _sat_judging_chance(problem: Problem) -> float:
    """The chance falls as the market grows past `SAT_ENTRIES`, which keeps the mean cost level."""
    market = problem.market
    return SAT_ENTRIES / max(1, market.entries) if market.capacities.max() <= SAT_SEATS else 0


def _cpsat_reaches(problem: Problem) -> bool:
    market = problem.market
    small_enough = market.entries <= CPSAT_ENTRIES and market.capacities.max() <= CPSAT_SEATS
    return small_enough and (problem.has_rotations or bool(quick_optima(problem)))


def _cpsat_judging_chance(problem: Problem) -> float:
    """With features it is the only rival to the optimum of a quick method."""
    return bool(problem.market.features) and _cpsat_reaches(problem)


def quick_optima(problem: Problem) -> tuple[Objective, ...]:
    """The objectives of the first method that is quick at scale on a problem with features."""
    quick = (method for name, method in METHODS.items() if subject_row(name).quick_at_scale)
    able = (method for method in quick if problem.market.features and not method.refusal(problem))
    return next((method.objectives for method in able), ())


def _cutoffs_heuristics(
    problem: Problem, deadline: Deadline, objective: Objective | None, progress: Progress
) -> "Attempt":
    from robust_cp.methods.cutoffs.method import solve_by_heuristics

    return solve_by_heuristics(problem, deadline, objective, progress)


# fmt: off
SUBJECTS = {
    "poset":      Subject(Shares(0.01, 0.01, 0.25, 1), quick_at_scale=True,
                          all_optima_at_scale=True),
    "cutoffs":    Subject(Shares(0.05, 0.05, 0.30, 1), quick_at_scale=True,
                          heuristics=_cutoffs_heuristics, has_stages=True,
                          ends_with_flow_step=True),
    "critical":   Subject(Shares(1.00, 1.00, 1.00, 1), quick_at_scale=True),
    "deferred":   Subject(Shares(1.00, 1.00, 1.00, 1), quick_at_scale=True, needs_features=True),
    "flow":       Subject(Shares(1.00, 1.00, 1.00, 1), quick_at_scale=True, needs_features=True,
                          takes_costs=False),
    "sat":        Subject(Shares(0.05, 0.03, 0.06, 0), oracle_rank=2, used_by_auto=True,
                          judging_chance=_sat_judging_chance),
    "cpsat":      Subject(Shares(0.02, 0.01, 0.05, 0.5, sizes_differ=0.12), oracle_rank=3,
                          asked_once="always", reaches_at_scale=_cpsat_reaches,
                          judging_chance=_cpsat_judging_chance),
    "brute":      Subject(Shares(0.01, 0.01, 0.05, 0, sizes_differ=1), oracle_rank=1,
                          asked_once="always", too_slow=_brute_is_too_slow),
    "rooms":      Subject(Shares(0.25, 0.10, 0.25, 1), quick_at_scale=True),
    "compound":   Subject(Shares(0.25, 0.10, 0.25, 1), quick_at_scale=True),
    "xp":         Subject(Shares(0.05, 0.03, 0.10, 0), too_slow=_xp_is_too_slow),
    "lp":         Subject(Shares(0.05, 0.03, 0.12, 0), asked_once="when sampled"),
    AUTO:         Subject(Shares(0.01, 0.01, 0.05, 0.3), quick_at_scale=True,
                          asked_once="always"),
    CHECK:        Subject(Shares(0.06, 0.05, 0.08, 1), quick_at_scale=True),
    CERTIFICATES: Subject(Shares(0.04, 0.01, 0.03, 0.2), quick_at_scale=True),
    METAMORPHIC:  Subject(Shares(0.005, 0.005, 0.015, 0.2), quick_at_scale=True,
                          share_if_listed=0.05, form="metamorphic"),
    REMATCH:      Subject(Shares(0.01, 0.01, 0.04, 0), form="second_round"),
    QUESTIONS:    Subject(Shares(0.00, 0.01, 0.04, 0)),
}
# fmt: on
_WITHOUT_A_ROW = Subject()


def subject_row(name: str) -> Subject:
    """The subject's row of `SUBJECTS`, or the defaults if it has none."""
    return SUBJECTS.get(name, _WITHOUT_A_ROW)


def oracles() -> list[str]:
    """The names of the oracles, the preferred one first.

    >>> oracles()
    ['brute', 'sat', 'cpsat']
    """
    names = (name for name, method in METHODS.items() if method.oracle)
    return sorted(names, key=lambda name: subject_row(name).oracle_rank)
