"""`nearest` and its result: the matching that the fewest pairs spoil, where none is robust."""

from contextlib import suppress
from dataclasses import dataclass

from robust_cp.analysis.conflicts.anchors import (
    has_narrow_space,
    has_small_firms,
    is_small,
    stable_space,
)
from robust_cp.analysis.conflicts.minimal_conflict import Limit
from robust_cp.analysis.conflicts.relaxation import can_relax
from robust_cp.analysis.conflicts.scenarios import (
    FEW_SCENARIOS,
    refuting_scenarios,
    scenario_count,
    with_profiles,
)
from robust_cp.analysis.conflicts.search_space import acceptable_space
from robust_cp.analysis.nearest.excusing import search_by_excusing
from robust_cp.analysis.nearest.hitting_sets import search_by_hitting_sets
from robust_cp.analysis.nearest.incumbent import Incumbent, Score, has_too_many_mixes, most_mixes
from robust_cp.analysis.nearest.neighbourhoods import search_neighbourhoods
from robust_cp.analysis.nearest.penalty_model import fewest_violations
from robust_cp.analysis.nearest.start import first_matching, improve_start
from robust_cp.market import Market, Matching, Problem, Profile
from robust_cp.market.features import require_support
from robust_cp.market.pairs import MustRun
from robust_cp.market.problem import require_market
from robust_cp.market.ties import Ties, tie_rule
from robust_cp.market.values import whole_number
from robust_cp.runtime.deadline import Allowance, Deadline, earlier_by
from robust_cp.runtime.display import DataFrame, brief, for_people, matching_frame, matching_html
from robust_cp.runtime.errors import (
    InternalError,
    MarketError,
    TimeLimitError,
    TooLargeError,
    counted,
    show,
)
from robust_cp.solver import dispatch
from robust_cp.stability.definition import Violation, is_robust

# So much of a time limit is kept back for each violation, to list those of the result.
SECONDS_PER_VIOLATION = 5e-6
SHORT_TRY_SECONDS = 5.0


@dataclass(frozen=True)
class Nearest:
    """The matching that comes nearest to being robust, and the pairs that spoil it.

    Attributes
    ----------
    matching : dict
        Each worker's firm, or None. With `worker_capacities`, each worker's list of firms.
    cost : int
        The number of distinct pairs among `violations`; 0 for a robust matching.
    optimal : bool
        Whether it is proved that no candidate is nearer.
    violations : list of Violation
        Each pair that blocks, alone or in a coalition, or is matched though unacceptable, with its
        profile.
    bound : int
        No candidate costs less. With `most_profiles`, none that is stable in as many profiles does.
    anchor : str or None
        The profile whose stable matchings were the candidates, or None for all matchings.
    stable_in : list of str
        The profiles in which the matching is stable.
    stopped_by : {"time", "size"} or None
        The limit that ended the search, if the matching is not `optimal`.

    Examples
    --------
    >>> import robust_cp as rc
    >>> before = {"workers": {"ann": ["north"], "bo": ["north"]}, "firms": {"north": ["ann", "bo"]}}
    >>> market = rc.Market.from_dict({"profiles": [before, {"firms": {"north": ["bo", "ann"]}}]})
    >>> least_bad = rc.nearest(market)
    >>> least_bad.matching, least_bad.cost, least_bad.stable_in
    ({'ann': 'north', 'bo': None}, 1, ['A'])
    """

    matching: Matching
    cost: int
    optimal: bool
    violations: list[Violation]
    bound: int
    anchor: str | None
    stable_in: list[str]
    stopped_by: Limit | None = None

    def __repr__(self) -> str:
        return brief(
            self,
            cost=self.cost,
            optimal=self.optimal,
            bound=self.bound,
            anchor=self.anchor,
            stopped_by=self.stopped_by,
        )

    def to_frame(self) -> DataFrame:
        """The matching as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each worker, with the columns `worker` and `firm`, as from `Result.to_frame`.
        """
        return matching_frame(self.matching, self)

    def _repr_html_(self) -> str:
        caption = "A robust matching"
        if self.cost:
            standing = "the fewest possible" if self.optimal else "not proved the fewest"
            caption = f"Spoiled by {counted(self.cost, 'pair')}, {standing}"
        return matching_html(caption, self.matching, self)


def nearest(
    market: Market,
    *,
    anchor: str | int | None = 0,
    most_profiles: bool = False,
    ties: Ties | None = None,
    independent: bool = False,
    must_run: MustRun = False,
    time_limit: float | None = None,
) -> Nearest:
    """Find the stable matching of one profile that the fewest pairs spoil in the others.

    A pair spoils a matching if, in some profile, it blocks or is matched though unacceptable.
    Each member of a coalition counts as a pair, and so does a couple with a pair of firms. Two
    people count once. The matching keeps every capacity and minimum.

    Parameters
    ----------
    market : Market
        The market to search.
    anchor : str or int or None
        The name or position of the profile whose stable matchings are the candidates. With None or
        "none", or if it has none, they are all matchings of pairs that some profile accepts.
    most_profiles : bool
        Whether to put the number of profiles in which the matching is stable before the cost.
    ties : {"super", "strong", "weak"}, optional
        A pair blocks if neither would lose by it ("super"), if one would gain and the other not
        lose ("strong"), or only if both would gain ("weak").
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    must_run : bool or iterable of str
        Firms that must hold someone, or True for all. Only such matchings are candidates.
    time_limit : float, optional
        Seconds. The problem is NP-hard, so give a limit on a large market.

    Returns
    -------
    Nearest
        The matching and its violations. At the time limit, or at a limit on size, it is the best so
        far, and `optimal` is False.

    Raises
    ------
    MarketError
        If an argument is invalid, if no matching at all meets `must_run`, or if `most_profiles`
        would have to weigh too many mixes of lists.

    Examples
    --------
    >>> import robust_cp as rc
    >>> before = {
    ...     "name": "before",
    ...     "workers": {"ann": ["north"], "bo": ["north"]},
    ...     "firms": {"north": ["ann", "bo"]},
    ... }
    >>> after = {"name": "after", "firms": {"north": ["bo", "ann"]}}
    >>> market = rc.Market.from_dict({"profiles": [before, after]})
    >>> found = rc.nearest(market)
    >>> found
    Nearest(cost=1, optimal=True, bound=1, anchor='before')
    >>> found.matching
    {'ann': 'north', 'bo': None}
    >>> rc.nearest(market, anchor="after").matching
    {'ann': None, 'bo': 'north'}
    """
    require_market(market, "nearest")
    problem = Problem.from_names(market, ties, independent, must_run=must_run)
    found = nearest_for(
        problem, anchor_profile(market, anchor), most_profiles, Deadline(time_limit)
    )
    return found if market.people is None else for_people(found)


def anchor_profile(market: Market, anchor: str | int | None) -> Profile | None:
    """The profile that the argument `anchor` names. Raises `MarketError` if it names none."""
    if anchor is None or anchor == "none":
        return None
    if isinstance(anchor, str):
        return market.profiles[market.profile_index(anchor)]
    position = whole_number(anchor)
    if position is None or not 0 <= position < len(market.profiles):
        raise MarketError(f"anchor: there is no profile {show(anchor)}. Give a profile's name.")
    return market.profiles[position]


def nearest_for(
    problem: Problem, anchor: Profile | None, most_profiles: bool, deadline: Deadline
) -> Nearest:
    """`nearest`, for a problem and a profile."""
    require_support(problem, "part", "nearest")
    if most_profiles and has_too_many_mixes(problem):
        raise TooLargeError(
            f"--most-profiles would weigh {scenario_count(problem):,} mixes of independent lists, "
            f"and the limit for this market is {most_mixes(problem):,}. Leave it out."
        )
    # The start is found even if time has run out, so there is always a matching to give.
    lead = anchor or problem.market.profiles[0]
    best = Incumbent(problem, most_profiles, first_matching(problem, lead, deadline))
    deadline = earlier_by(deadline, SECONDS_PER_VIOLATION * best.violation_count())
    stopped_by: Limit = "size"
    anchored: bool | None = None if anchor else False  # whether the anchor has a candidate
    # With features, even a verdict can take all the time. So on a large market a short try at the
    # verdicts comes first, then the neighbourhoods, and only then a try with no end.
    is_large = bool(problem.features) and not is_small(problem, lead)
    if problem.market.people is not None:
        with suppress(TimeLimitError):
            search_by_excusing(problem, lead, best, _half_of(deadline))
    short_try = Allowance(min(SHORT_TRY_SECONDS, deadline.remaining() / 4), deadline)
    if problem.market.couples is not None:  # A verdict is usually quicker than a good start.
        short_try = _half_of(deadline)
    try:
        for allowed in [short_try, deadline] if is_large else [deadline]:
            was_anchored = anchored
            try:
                if anchor is not None and anchored is None:
                    anchored = _start_from_anchor(problem, anchor, best, allowed)
                if _settle_by_solving(problem, best, allowed):
                    break
            except (TimeLimitError, TooLargeError):
                if allowed is deadline:
                    raise
            if allowed is short_try and problem.market.couples is not None:
                improve_start(problem, lead, best, _half_of(deadline))
            if is_large and (allowed is short_try or (anchored and not was_anchored)):
                stable_in = anchor if anchored else None
                search_neighbourhoods(problem, stable_in, most_profiles, best, deadline)
        else:
            _search(problem, anchor if anchored else None, most_profiles, best, deadline)
    except TimeLimitError:
        stopped_by = "time"
    except (TooLargeError, MemoryError):
        pass
    is_stable = anchored or not best.score.pairs
    return _as_result(problem, best, anchor if is_stable else None, stopped_by)


def _half_of(deadline: Deadline) -> Allowance:
    return Allowance(deadline.remaining() / 2, deadline)


def _as_result(
    problem: Problem, best: Incumbent, anchor: Profile | None, stopped_by: Limit
) -> Nearest:
    if best.score < best.proved:
        raise InternalError("The nearest matching costs less than its own lower bound.")
    found = list(best.violations())
    spoiled = {violation.profile for violation in found}
    bound = best.proved.pairs
    # A bound on the pairs holds only for the number of spoiled profiles that it was proved with.
    if best.score.profiles != best.proved.profiles:
        bound = min(1, bound)
    return Nearest(
        matching=problem.market.named(best.assignment),
        cost=best.score.pairs,
        optimal=best.optimal,
        violations=found,
        bound=bound,
        anchor=None if anchor is None else anchor.name,
        stable_in=[profile.name for profile in best.scenarios if profile.name not in spoiled],
        stopped_by=None if best.optimal else stopped_by,
    )


def _start_from_anchor(
    problem: Problem, anchor: Profile, best: Incumbent, deadline: Deadline
) -> bool:
    """Make the incumbent a stable matching of the anchor. False if it has none."""
    own = with_profiles(problem, [anchor])
    if own.features:
        if is_robust(own, best.assignment):
            return True
    elif best.optimal or own.market.strict or tie_rule(own.ties).any_tie_break_serves:
        return True  # The incumbent came from a tie-break.
    stable = dispatch.any_matching(own, deadline)
    if stable is None:
        best.cost_at_least(1)
        return False
    best.restart(stable)
    return True


def _settle_by_solving(problem: Problem, best: Incumbent, deadline: Deadline) -> bool:
    """Offer a robust matching if there is one, and otherwise raise the bound to 1.

    Returns whether the incumbent is then optimal.
    """
    if best.proved > Score(0, 0) or (best.optimal and not problem.sizes_differ):
        return best.optimal
    if scenario_count(problem) > FEW_SCENARIOS and refuting_scenarios(problem, deadline):
        best.cost_at_least(1)
        return best.optimal
    result = dispatch.solve_problem(problem, deadline, "auto", None)
    found = result.best or result
    if result.status == "none":
        best.cost_at_least(1)
    elif found.matching is not None:
        best.offer(problem.market.indexed(found.matching))
    else:
        raise deadline.error()
    return best.optimal


def _search(
    problem: Problem,
    anchor: Profile | None,
    most_profiles: bool,
    best: Incumbent,
    deadline: Deadline,
) -> None:
    """Improve the incumbent and its bound, by hitting sets where they apply and then by CP-SAT.

    The model has only the scenarios in which the incumbent was judged. If another mix spoils the
    matching that is found, that mix is added and the model is solved again.
    """
    market = problem.market
    lead = anchor or market.profiles[0]
    chosen = dict.fromkeys([lead, *best.scenarios])  # a set that keeps its order
    weighed = sum(profile is not anchor for profile in chosen) if most_profiles else 0
    if can_relax(problem) and not has_narrow_space(problem, lead) and not is_small(problem, lead):
        # With one other profile, the fewest pairs also spoil the fewest profiles.
        exact = anchor is not None and (len(chosen) == 2 or not most_profiles)
        with suppress(TooLargeError):
            search_by_hitting_sets(with_profiles(problem, chosen), best, exact, deadline)
        if exact and not has_small_firms(problem):
            return
    while not best.optimal:
        space = None if anchor is None else stable_space(problem, anchor, deadline)
        if space is None:
            space = acceptable_space(market, market.profiles, deadline, mixed=problem.independent)
        space.require_running(problem.must_run)
        others = [profile for profile in chosen if profile is not anchor]
        if space.formula.counts:  # Along each list, every pair takes one more variable.
            space.formula.require_room(2 * len(space.worker) * min(2, len(others)))
        found, least = fewest_violations(
            space, anchor, others, problem.ties, weighed, best.assignment, deadline
        )
        best.at_least(least)
        judged_in = () if found is None else best.offer(found)
        more = dict.fromkeys(mix for mix in judged_in if mix not in chosen)
        if not more:
            break
        chosen |= more
    if not best.optimal:  # CP-SAT stops short only at the time limit.
        raise deadline.error()
