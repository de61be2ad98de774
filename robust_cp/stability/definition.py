"""The definition of a robust matching: what blocks, and in which scenarios.

A *scenario* is a profile in which the matching must be stable. Blocking pairs are found in time
linear in the lists. An agent's *reach* is the number of entries at the head of its list that it
would give up its worst partner for, or fill a free seat with. A pair that is not matched together
blocks if each of the two is within the other's reach.

That is the plain model. People block as they do in the doubled market, and so do singles beside
couples. `couples` has the rules for a couple, and `features` those for the other features.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product, starmap
from typing import Any, Literal, NamedTuple, TypeAlias, assert_never

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Market, Names, Problem, Profile
from robust_cp.market.assignments import holds, matched_pairs, places_held
from robust_cp.market.couples import is_member
from robust_cp.market.features import require_support
from robust_cp.market.intakes import is_closed, seats_taken
from robust_cp.market.lists import all_lists, sorted_distinct, spans
from robust_cp.market.problem import require_market
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.display import DataFrame, brief, html_table, records_frame
from robust_cp.runtime.jit import Loop, step
from robust_cp.stability.couples import couple_faults
from robust_cp.stability.features import faults_with_features, mixed_coalitions

# A matching that is far from stable can have a violation for every pair in every profile.
MOST_VIOLATIONS_LISTED = 500_000  # by the command `check`, and by `rematch`

ViolationKind: TypeAlias = Literal[
    "blocking", "unacceptable", "capacity", "coalition", "minimum", "group_capacity",
    "worker_capacity", "couple_blocking", "couple_unacceptable",
]  # fmt: skip

_NO_RANKS = np.zeros(0, np.int32)
_NO_RANKS.flags.writeable = False


@dataclass(frozen=True)
class Violation:
    """One way in which a matching fails to be robust.

    Attributes
    ----------
    kind : str
        "blocking": the pair blocks. "unacceptable": it is matched, though one does not list the
        other. "capacity": the firm holds more workers than it has seats. With features there are
        six more. "coalition": the worker is one of enough who would open this closed firm.
        "minimum": the firm holds someone, but fewer than its minimum. "group_capacity": the group
        holds more than its capacity. "worker_capacity": the worker has too many firms.
        "couple_blocking" and "couple_unacceptable": as for a pair, of a couple and two firms.
    profile : str or None
        Where it does so; None for the kinds that only count. "A/B" is A's workers' lists with B's
        firms', and in "*/B" the workers of a coalition hold lists from different profiles. In
        "A/*" the two firms that a couple wants do.
    worker : str or None
        The pair's worker; the couple's name for its two kinds; None for "capacity", "minimum" and
        "group_capacity". Of two people, it is the one whom the market names first.
    firm : str, tuple or None
        The pair's firm, or the other person; the group's name for "group_capacity"; None for
        "worker_capacity". For a couple it is a tuple of each member's firm or None.

    Examples
    --------
    >>> import robust_cp as rc
    >>> rc.check(rc.Market.from_arrays([([[0]], [[0]])]), {}).violations
    [Violation(kind='blocking', profile='A', worker='0', firm='0')]
    """

    kind: ViolationKind
    profile: str | None
    worker: str | None
    firm: Any


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` returns. It is true in an `if` exactly when it is valid.

    Attributes
    ----------
    valid : bool
        Whether the matching is robust.
    violations : list of Violation
        Every reason why it is not.

    Examples
    --------
    >>> import robust_cp as rc
    >>> rc.check(rc.Market.from_arrays([([[0]], [[0]])]), {})
    Verdict(valid=False, violations=1)
    """

    valid: bool
    violations: list[Violation]

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return brief(self, valid=self.valid, violations=len(self.violations))

    def to_frame(self) -> DataFrame:
        """The violations as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each, with the columns `kind`, `profile`, `worker` and `firm`.
        """
        return records_frame(Violation, self.violations)

    def _repr_html_(self) -> str:
        rows = ((each.kind, each.profile, each.worker, each.firm) for each in self.violations)
        header = ["Kind", "Profile", "Worker", "Firm"]
        return html_table(repr(self), header, rows, len(self.violations))


class Faults(NamedTuple):
    """A matching's faults in one profile, each an array of (worker, firm) rows in rising order."""

    unacceptable: Ints  # matched, though one of the two does not list the other
    blocking: Ints  # At a closed firm, these are the members of a coalition.


class WayToBlock(NamedTuple):
    """A way for a pair to block: neither would lose, and those marked here would gain."""

    worker_gains: bool
    firm_gains: bool


def check(
    market: Market,
    matching: Mapping[Any, Any],
    *,
    ties: Ties | None = None,
    independent: bool = False,
) -> Verdict:
    """Find every way in which a matching fails to be robust, in time linear in the lists.

    Parameters
    ----------
    market : Market
        From `read`, `Market.from_dict` or `Market.from_arrays`.
    matching : mapping, DataFrame or Series
        From worker to firm, by name; a frame has the columns `worker` and `firm`. A worker is
        unmatched who is left out, or has None, NaN or `pandas.NA`. With `worker_capacities` a
        worker has a list of firms, or several rows of a frame. People map to their partners, and
        a pair need be given only once.
    ties : {"super", "strong", "weak"}, optional
        A pair blocks if neither would lose by it ("super"), if one would gain and the other not
        lose ("strong"), or only if both would gain ("weak").
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.

    Returns
    -------
    Verdict
        Whether it is robust, and the violations.

    Raises
    ------
    MarketError
        If the matching names someone who is not in the market, if a person's partner has another,
        or if an option is wrong.

    Examples
    --------
    >>> import robust_cp as rc
    >>> lists = {"workers": {"ann": ["north"], "bo": ["north"]}, "firms": {"north": ["bo", "ann"]}}
    >>> rc.check(rc.Market.from_dict({"profiles": [lists]}), {"ann": "north"}).violations
    [Violation(kind='blocking', profile='A', worker='bo', firm='north')]
    """
    require_market(market, "check")
    problem = Problem.from_names(market, ties, independent)
    found = list(violations(problem, market.indexed(matching)))
    return Verdict(not found, found)


def scenarios(problem: Problem) -> Iterator[Profile]:
    """The profiles in which a matching must be stable.

    With `independent` a pair's two lists may come from any two profiles; "A/B" names the
    workers' lists of A with the firms' lists of B. A group's list goes with those of the firms.
    The members of a coalition can mix their lists too, and `mixed_coalitions` has those scenarios.
    """
    profiles = problem.market.profiles
    yield from profiles
    if problem.independent:
        seen = {tuple(map(id, all_lists(profile))) for profile in profiles}
        for scenario in starmap(mix, product(profiles, profiles)):
            if (key := tuple(map(id, all_lists(scenario)))) not in seen:
                seen.add(key)
                yield scenario


def mix(of_workers: Profile, of_firms: Profile) -> Profile:
    """The scenario that has the workers' lists of one profile and the firms' lists of another."""
    name = f"{of_workers.name}/{of_firms.name}"
    return Profile(name, of_workers.workers, of_firms.firms, of_firms.groups, of_workers.couples)


def violations(
    problem: Problem, assignment: Assignment, deadline: Deadline | None = None
) -> Iterator[Violation]:
    """Each way in which a matching fails the definition, in the order of `scenarios`."""
    require_support(problem, "part", "definition")
    market, deadline = problem.market, deadline or Deadline()
    yield from infeasibilities(market, assignment)
    # Mixing many profiles gives very many scenarios, and most often none of them has a fault.
    mixes_many = problem.independent and len(market.profiles) > 2 and not market.features
    if mixes_many and not _fails_in_some_mix(problem, assignment):
        return
    for profile in scenarios(problem):
        deadline.check()
        found = faults(profile, market, assignment, problem.ties)
        yield from named_faults(market, profile, assignment, found, deadline)
    for coalition in mixed_coalitions(problem, assignment, deadline):
        firm = market.firms[coalition.firm]
        for worker in coalition.workers.tolist():
            yield Violation("coalition", coalition.name, market.workers[worker], firm)
    if market.couples is not None:
        yield from _named_couple_faults(problem, market.couples.names, assignment, deadline)


def _named_couple_faults(
    problem: Problem, couples: Names, assignment: Assignment, deadline: Deadline
) -> Iterator[Violation]:
    firms = (*problem.market.firms, None)  # As an index, UNMATCHED picks the None.
    kinds: tuple[ViolationKind, ...] = ("couple_unacceptable", "couple_blocking")
    for scenario, *found in couple_faults(problem, assignment, deadline):
        for kind, rows in zip(kinds, found, strict=True):
            for couple, first, second in paced_in_batches(rows.tolist(), deadline):
                yield Violation(kind, scenario, couples[couple], (firms[first], firms[second]))


def infeasibilities(market: Market, assignment: Assignment) -> Iterator[Violation]:
    """The capacities and minimums that a matching breaks. They are the same in every profile."""
    held = seats_taken(market, assignment)
    for firm in np.flatnonzero(held > market.capacities).tolist():
        yield Violation("capacity", None, None, market.firms[firm])
    if market.minimums is not None:
        for firm in np.flatnonzero((held > 0) & (held < market.minimums)).tolist():
            yield Violation("minimum", None, None, market.firms[firm])
    if (groups := market.groups) is not None:
        for group in np.flatnonzero(groups.totals(held) > groups.capacities).tolist():
            yield Violation("group_capacity", None, None, groups.names[group])
    if market.worker_capacities is not None:
        for worker in np.flatnonzero(places_held(assignment) > market.worker_capacities).tolist():
            yield Violation("worker_capacity", None, market.workers[worker], None)


def named_faults(
    market: Market, profile: Profile, assignment: Assignment, found: Faults, deadline: Deadline
) -> Iterator[Violation]:
    """The faults that were found in one scenario, as violations by name."""
    workers, firms, closed = market.workers, market.firms, is_closed(market, assignment).tolist()
    for worker, firm in paced_in_batches(found.unacceptable.tolist(), deadline):
        yield Violation("unacceptable", profile.name, workers[worker], firms[firm])
    for worker, firm in paced_in_batches(found.blocking.tolist(), deadline):
        kind: ViolationKind = "coalition" if closed[firm] else "blocking"
        yield Violation(kind, profile.name, workers[worker], firms[firm])


def is_robust(problem: Problem, assignment: Assignment) -> bool:
    """Whether the matching is robust, and passes the problem's filters."""
    require_support(problem, "part", "definition")
    if not passes_filters(problem, assignment):
        return False
    if problem.market.people is not None:
        people, partners = matched_pairs(assignment)
        if (assignment[partners] != people).any():
            return False
    if problem.independent and not problem.market.features:
        if _fails_in_some_mix(problem, assignment):
            return False
        problem = replace(problem, independent=False)
    return next(violations(problem, assignment), None) is None


def passes_filters(problem: Problem, assignment: Assignment) -> bool:
    """Whether it has the required pairs and no forbidden one, and each firm that must run does."""
    if problem.require and not holds(assignment, *np.array(problem.require).T).all():
        return False
    if problem.forbid and holds(assignment, *np.array(problem.forbid).T).any():
        return False
    running = list(problem.must_run)
    return not running or bool(seats_taken(problem.market, assignment)[running].all())


def faults(profile: Profile, market: Market, assignment: Assignment, ties: Ties) -> Faults:
    """In one profile, the matched pairs that are unacceptable and the pairs that block.

    A pair of people is given once, with the earlier first. Couples are left to `couple_faults`.
    """
    if market.features - {"couples", "people"}:
        return Faults(*faults_with_features(profile, market, assignment, ties))
    found = _plain_faults(profile, market.capacities, assignment, ties)
    if market.people is not None:
        return Faults(*(pairs[pairs[:, 0] < pairs[:, 1]] for pairs in found))
    if market.couples is not None:
        return Faults(*(pairs[~is_member(market)[pairs[:, 0]]] for pairs in found))
    return found


def _plain_faults(profile: Profile, capacities: Ints, assignment: Assignment, ties: Ties) -> Faults:
    firm_of = np.array(assignment, np.int32)
    found = []
    for worker_gains, firm_gains in ways_to_block(ties):
        worker_rank, worker_reach = _workers_reach(profile, firm_of, worker_gains)
        firm_rank, firm_reach = _firms_reach(profile, capacities, firm_of, firm_gains)
        found.append(_blocking(profile, worker_reach, firm_reach, firm_of))
    blocking = found[0] if len(found) == 1 else sorted_distinct(np.concatenate(found))
    unlisted = np.flatnonzero((firm_of != UNMATCHED) & ((worker_rank == 0) | (firm_rank == 0)))
    unacceptable = np.array([unlisted, firm_of[unlisted]]).T
    return Faults(unacceptable, np.array(pairs_of(profile, blocking)).T)


def ranks(profile: Profile, assignment: Assignment) -> tuple[Ints, Ints]:
    """For each worker, its rank of its firm and that firm's rank of it; 0 where there is none.

    The arrays have the shape of the assignment, so with several places a rank for each place.
    """
    return workers_ranks(profile, assignment), firms_ranks(profile, assignment)


def ranks_given(market: Market, profile: Profile, assignment: Assignment) -> tuple[Ints, Ints]:
    """As `ranks`, but a placed member of a couple has the couple's rank of its pair of firms."""
    return workers_ranks_given(market, profile, assignment), firms_ranks(profile, assignment)


def workers_ranks_given(market: Market, profile: Profile, assignment: Assignment) -> Ints:
    """The first of `ranks_given`."""
    given = workers_ranks(profile, assignment)
    if (couples := market.couples) is not None:
        is_placed = assignment[couples.members] != UNMATCHED
        given[couples.members] = couples.ranks(profile, assignment)[:, None] * is_placed
    return given


def workers_ranks(profile: Profile, assignment: Assignment) -> Ints:
    """For each worker, its rank of its firm; 0 where there is none."""
    if assignment.ndim == 2:
        return _by_place(assignment, profile.workers.rank_of(*matched_pairs(assignment)))
    firm_of = np.array(assignment, np.int32)
    held = (firm_of != UNMATCHED).astype(np.int64)
    return _scan(profile.workers, firm_of, held, of_workers=True)[0]


def firms_ranks(profile: Profile, assignment: Assignment) -> Ints:
    """For each worker, its firm's rank of it; 0 where there is none."""
    if assignment.ndim == 2:
        return _by_place(assignment, profile.firms.rank_of(*matched_pairs(assignment)[::-1]))
    firm_of = np.array(assignment, np.int32)
    return _scan(profile.firms, firm_of, seats_taken(profile, firm_of), of_workers=False)[0]


def _by_place(assignment: Assignment, by_pair: Ints) -> Ints:
    """A number for each matched pair, laid out as the assignment is, with 0 for a free place."""
    numbers = np.zeros(assignment.shape, np.int64)
    numbers[assignment != UNMATCHED] = by_pair
    return numbers


def ways_to_block(ties: Ties) -> list[WayToBlock]:
    """The rule for ties: a pair blocks if it does so in any one of these ways."""
    match ties:
        case "super":
            return [WayToBlock(False, False)]
        case "strong":
            return [WayToBlock(True, False), WayToBlock(False, True)]
        case "weak":
            return [WayToBlock(True, True)]
        case _:
            assert_never(ties)


def wanted_pairs(
    profile: Profile, capacities: Ints, assignment: Assignment, way: WayToBlock
) -> tuple[Ints, Ints]:
    """The pairs that their worker would agree to block in this way, and those that the firm would.

    Each is given as its `pair_keys`. A pair blocks exactly if it is in both, even where the two
    arrays come from different profiles. This holds only in a market without features.
    """
    firm_of = np.array(assignment, np.int32)
    return (
        _wanted_by_workers(profile, firm_of, way)[1],
        _wanted_by_firms(profile, capacities, firm_of, way)[1],
    )


def pair_keys(market: Market | Profile, workers: Ints, firms: Ints) -> Ints:
    """A number for each pair, rising with the worker and then the firm."""
    return workers.astype(np.int64, copy=False) * len(market.firms) + firms


def pairs_of(market: Market | Profile, keys: Ints) -> tuple[Ints, Ints]:
    """The workers and the firms of these `pair_keys`."""
    return np.divmod(keys, max(1, len(market.firms)))


def _workers_reach(profile: Profile, firm_of: Ints, must_gain: bool) -> tuple[Ints, Ints]:
    """Each worker's rank of its firm, and its reach. An unmatched worker reaches its whole list."""
    lists, matched = profile.workers, firm_of != UNMATCHED
    held = matched.astype(np.int64)
    rank, reach = _scan(lists, firm_of, held, of_workers=True, must_beat_ties=must_gain)
    return rank, np.where(matched, reach, lists.lengths)


def _firms_reach(
    profile: Profile, capacities: Ints, firm_of: Ints, must_gain: bool
) -> tuple[Ints, Ints]:
    """Each worker's rank at its firm, and each firm's reach: all its list if it has a free seat."""
    lists, held = profile.firms, seats_taken(profile, firm_of)
    rank, reach = _scan(lists, firm_of, held, of_workers=False, must_beat_ties=must_gain)
    return rank, np.where(held < capacities, lists.lengths, reach)


def _wanted_by_workers(profile: Profile, firm_of: Ints, way: WayToBlock) -> tuple[Ints, Ints]:
    """Each worker's rank of its firm, and the keys of the other pairs within the workers' reach."""
    rank, reach = _workers_reach(profile, firm_of, way.worker_gains)
    worker, firm = _first_entries(profile.workers, reach)
    return rank, pair_keys(profile, worker, firm)[firm_of[worker] != firm]


def _wanted_by_firms(
    profile: Profile, capacities: Ints, firm_of: Ints, way: WayToBlock
) -> tuple[Ints, Ints]:
    """Each worker's rank at its firm, and the keys of the pairs within the firms' reach."""
    rank, reach = _firms_reach(profile, capacities, firm_of, way.firm_gains)
    firm, worker = _first_entries(profile.firms, reach)
    return rank, pair_keys(profile, worker, firm)


def _first_entries(lists: Lists, reach: Ints) -> tuple[Ints, Ints]:
    """The first `reach[a]` entries of each agent a's list, as (agents, those whom they list)."""
    return np.repeat(np.arange(len(lists)), reach), lists.items[spans(lists.start[:-1], reach)]


def _fails_in_some_mix(problem: Problem, assignment: Assignment) -> bool:
    """Whether any profile's workers' lists with any profile's firms' lists show a fault."""
    market, firm_of = problem.market, np.array(assignment, np.int32)
    return any(_some_mix_fails_by(market, firm_of, way) for way in ways_to_block(problem.ties))


def _some_mix_fails_by(market: Market, firm_of: Ints, way: WayToBlock) -> bool:
    """Whether some mix has a pair that is unacceptable, or that blocks in this way.

    A pair blocks in some mix exactly when its worker wants it by one of its lists, and its firm by
    one of its own. So each list is read once, and not once for every mix.
    """
    matched = firm_of != UNMATCHED
    by_workers, by_firms = [], []
    for profile in {id(profile.workers): profile for profile in market.profiles}.values():
        rank, wanted = _wanted_by_workers(profile, firm_of, way)
        if (rank[matched] == 0).any():
            return True
        by_workers.append(wanted)
    for profile in {id(profile.firms): profile for profile in market.profiles}.values():
        rank, wanted = _wanted_by_firms(profile, market.capacities, firm_of, way)
        if (rank[matched] == 0).any():
            return True
        by_firms.append(wanted)
    return bool(np.isin(np.concatenate(by_workers), np.concatenate(by_firms)).any())


def _scan(
    lists: Lists, firm_of: Ints, held: Ints, *, of_workers: bool, must_beat_ties: bool = False
) -> tuple[Ints, Ints]:
    """For each worker, the rank that these lists give its matched pair; and each agent's reach.

    `held` is each agent's number of partners. The reach ends at the worst of them. It includes the
    others in that partner's tie, unless `must_beat_ties`.
    """
    rank = np.zeros(len(firm_of), np.int64)
    heads = _ListHeads(lists.start, lists.items, np.zeros(len(lists), np.int64))
    tie_ranks = _NO_RANKS if lists.ranks is None else lists.ranks
    scan = _scan_lists.sized(len(lists.items) // 4 + len(lists))
    scan(heads, tie_ranks, firm_of, held, of_workers, must_beat_ties, rank)
    return rank, heads.reach


class _ListHeads(NamedTuple):
    """One side's lists up to their reach: agent a has `reach[a]` entries from `start[a]` on."""

    start: Ints
    items: Ints
    reach: Ints


@Loop
def _scan_lists(
    heads: _ListHeads,
    tie_ranks: Ints,
    firm_of: Ints,
    held: Ints,
    of_workers: bool,
    must_beat_ties: bool,
    rank: Ints,
) -> None:
    """The loop of `_scan`. It fills in `rank` and `heads.reach`."""
    start, items, reach = heads
    tied = len(tie_ranks) > 0
    for agent in range(len(start) - 1):
        first, end = start[agent], start[agent + 1]
        missing = held[agent]
        entry = first
        while missing > 0 and entry < end:
            worker = agent if of_workers else items[entry]
            firm = items[entry] if of_workers else agent
            if firm_of[worker] == firm:
                rank[worker] = tie_ranks[entry] if tied else entry - first + 1
                missing -= 1
            entry += 1
        # An unlisted partner has run the scan to the end: it is worse than anyone listed.
        # Otherwise the scan has just passed the worst partner. Move to one end of its tie.
        if tied and missing == 0 and entry > first:
            worst = tie_ranks[entry - 1]
            if must_beat_ties:
                while entry > first and tie_ranks[entry - 1] == worst:
                    entry -= 1
            else:
                while entry < end and tie_ranks[entry] == worst:
                    entry += 1
        reach[agent] = entry - first


class _Suitors(NamedTuple):
    """The workers who have firm f within their reach are `workers[start[f]:start[f + 1]]`."""

    start: Ints
    workers: Ints
    latest_firm: Ints  # by worker, the last firm among whose suitors it was seen


def _blocking(profile: Profile, worker_reach: Ints, firm_reach: Ints, firm_of: Ints) -> Ints:
    """The pairs, not matched together, in which each is within the other's reach.

    They are given as `pair_keys`, in rising order.
    """
    workers = _ListHeads(profile.workers.start, profile.workers.items, worker_reach)
    firms = _ListHeads(profile.firms.start, profile.firms.items, firm_reach)
    by_workers, by_firms = int(worker_reach.sum()), int(firm_reach.sum())
    suitors = _Suitors(
        start=np.zeros(len(firm_reach) + 2, np.int64),
        workers=np.empty(by_workers, np.int32),
        latest_firm=np.full(len(worker_reach), UNMATCHED, np.int32),
    )
    found = np.empty(min(by_workers, by_firms), np.int64)
    work = max(by_workers + by_firms, len(workers.items) // 4)
    size = _find_mutual_pairs.sized(work)(workers, firms, firm_of, suitors, found)
    return np.sort(found[:size])


@Loop
def _find_mutual_pairs(
    workers: _ListHeads, firms: _ListHeads, firm_of: Ints, suitors: _Suitors, found: Ints
) -> int:
    """The loop of `_blocking`. It writes the pairs' keys to `found`, and returns their number.

    For each firm it marks the suitors, and then looks for marked workers within the firm's reach.
    """
    _sort_by_firm(workers, suitors)
    start, items, reach = firms
    first_suitor, suitor_at, latest_firm = suitors
    size = 0
    for firm in range(len(reach)):
        for index in range(first_suitor[firm], first_suitor[firm + 1]):
            latest_firm[suitor_at[index]] = firm
        for entry in range(start[firm], start[firm] + reach[firm]):
            worker = items[entry]
            if latest_firm[worker] == firm and firm_of[worker] != firm:
                found[size] = worker * len(reach) + firm
                size += 1
    return size


@step
def _sort_by_firm(workers: _ListHeads, suitors: _Suitors) -> None:
    """Fill in `suitors` by a counting sort.

    Firm f's count goes to index f + 2. The prefix sums then leave f's start at f + 1, and placing
    its suitors moves that on to the start of firm f + 1, where it belongs.
    """
    start, items, reach = workers
    first_suitor, suitor_at, _ = suitors
    for worker in range(len(reach)):
        for entry in range(start[worker], start[worker] + reach[worker]):
            first_suitor[items[entry] + 2] += 1
    for index in range(2, len(first_suitor)):
        first_suitor[index] += first_suitor[index - 1]
    for worker in range(len(reach)):
        for entry in range(start[worker], start[worker] + reach[worker]):
            suitor_at[first_suitor[items[entry] + 1]] = worker
            first_suitor[items[entry] + 1] += 1
