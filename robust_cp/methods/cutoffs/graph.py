"""A problem as arrays over the pairs that can be matched or can block."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.market.lists import offsets, opens_run, spans
from robust_cp.market.problem_cache import prepared
from robust_cp.runtime.deadline import Deadline

Flags: TypeAlias = NDArray[np.bool_]
NO_PAIR = -1


class Rankings(NamedTuple):
    """One side's lists. A list that an agent holds in several profiles is kept once.

    Agent a has the lists `first_list[a]` to `first_list[a + 1] - 1`, starting with its list in the
    first profile. List i belongs to `owner[i]`, and has the entries `start[i]` to `start[i + 1] -
    1`, best first, in `tiers[i]` ties. Entry x stands for `pair[x]`, and is in `tier[x]`.

    A *threat* is one way for a pair to block. It joins entries of the worker's lists with entries
    of the firm's that can be in force together. The pair blocks if the worker would gain by one of
    its entries that carry the threat, and so would the firm. Entry x carries the threats
    `threats[threat_start[x]:threat_start[x + 1]]`.
    """

    first_list: Ints
    owner: Ints
    start: Ints
    tiers: Ints
    pair: Ints
    tier: Ints
    threat_start: Ints
    threats: Ints


class Graph(NamedTuple):
    """Pair e joins `worker[e]` and `firm[e]`; worker w's pairs start at `first_pair[w]`.

    `matchable[e]` says that it is acceptable in every profile and passes the filters.
    """

    worker: Ints
    firm: Ints
    first_pair: Ints
    matchable: Flags
    required: Flags  # by worker
    seats: Ints  # by firm; at most one more than it could fill
    workers: Rankings
    firms: Rankings
    threat_count: int


class _Entries(NamedTuple):
    """One side's distinct lists, before the pairs are numbered."""

    owner: Ints  # by list
    list_in: list[Ints]  # by profile, each agent's list
    list_of: Ints  # by entry, as are the rest
    key: Ints  # worker * firms + firm
    rank: Ints


def build_graph(problem: Problem, deadline: Deadline, excused: Collection[Pair] = ()) -> Graph:
    """The graph of a problem, in which `excused` pairs may block in all but the first profile."""
    require_support(problem, "method", "cutoffs")
    if excused:
        return _build_graph(problem, deadline, excused)
    return prepared("graph", problem, lambda: _build_graph(problem, deadline, ()))


def _build_graph(problem: Problem, deadline: Deadline, excused: Collection[Pair]) -> Graph:
    market = problem.market
    width = max(1, len(market.firms))
    by_workers = _distinct_lists([p.workers for p in market.profiles], width, 1, deadline)
    by_firms = _distinct_lists([p.firms for p in market.profiles], 1, width, deadline)
    keys = _sorted_distinct(by_workers.key)
    deadline.check()
    keys = keys[_find_keys(_sorted_distinct(by_firms.key), keys) != NO_PAIR]
    keys = keys[market.capacities[keys % width] > 0]
    worker, firm = np.divmod(keys, width)
    workers = _rankings(by_workers, keys, len(market.workers), deadline)
    firms = _rankings(by_firms, keys, len(market.firms), deadline)

    def among(pairs: Collection[Pair]) -> Flags:
        if not pairs:
            return np.zeros(len(keys), bool)
        return np.isin(keys, [w * width + f for w, f in pairs])

    matchable = _in_every_list(workers, worker) & _in_every_list(firms, firm)
    matchable &= ~among(problem.forbid)
    demands = np.bincount([w for w, _ in problem.require], minlength=len(market.workers))
    matchable &= (demands[worker] == 0) | ((demands[worker] == 1) & among(problem.require))

    if problem.independent:
        links = [_mixed_threats(side, among(excused)) for side in (workers, firms)]
        threat_count = len(keys)
    else:
        profiles = list(zip(by_workers.list_in, by_firms.list_in, strict=True))
        ends = _threats_by_profile(workers, firms, profiles, among(excused), deadline)
        threat_count = len(ends[0])
        links = [(entries, np.arange(threat_count)) for entries in ends]
    deadline.check()
    degrees = np.bincount(firm, minlength=len(market.firms))
    return Graph(
        worker=as_int32(worker),
        firm=as_int32(firm),
        first_pair=as_int32(offsets(np.bincount(worker, minlength=len(market.workers)))),
        matchable=matchable,
        required=demands > 0,
        seats=as_int32(np.minimum(market.capacities, degrees + 1)),
        workers=_with_threats(workers, *links[0]),
        firms=_with_threats(firms, *links[1]),
        threat_count=threat_count,
    )


def graph_size(graph: Graph) -> int:
    """About how many steps one pass over the graph takes."""
    sides = graph.workers, graph.firms
    return sum(len(side.pair) + len(side.first_list) for side in sides)


def assignment_of(graph: Graph, pair_of: Ints) -> Assignment:
    """Each worker's firm, from each worker's pair."""
    return as_int32(np.append(graph.firm, UNMATCHED)[pair_of])


def pairs_of(graph: Graph, assignment: Assignment) -> Ints:
    """Each worker's pair, from each worker's firm."""
    pair_of = np.full(len(assignment), NO_PAIR, np.int32)
    matched = np.flatnonzero(assignment[graph.worker] == graph.firm)
    pair_of[graph.worker[matched]] = matched
    return pair_of


def size_of(pair_of: Ints) -> int:
    """How many workers a matching places."""
    return int(np.count_nonzero(pair_of != NO_PAIR))


def as_int32(values: ArrayLike) -> Ints:
    """A writable copy in the one integer type for which the loops are compiled."""
    return np.array(values, np.int32)


def _distinct_lists(
    versions: Sequence[Lists], own_weight: int, other_weight: int, deadline: Deadline
) -> _Entries:
    """Collect one side's distinct lists from its lists in every profile.

    An entry's key is `own_weight` times the list's owner plus `other_weight` times the listed
    agent. The caller chooses the weights so that both sides give a pair the same key.
    """
    first = versions[0]
    everyone = np.arange(len(first))
    parts = [(everyone, first)]
    numbers: dict[tuple[int, bytes, bytes], int] = {}  # of the lists that later profiles add
    list_in = {id(first): everyone}
    for lists in versions:
        if id(lists) in list_in:
            continue
        chosen = list_in[id(lists)] = everyone.copy()
        added = []
        for agent in np.flatnonzero(first.differs(lists)).tolist():
            deadline.check()
            row = lists.canonical[lists.start[agent] : lists.start[agent + 1]]
            content = agent, row.tobytes(), as_int32(lists.row_ranks(agent)).tobytes()
            if content not in numbers:
                numbers[content] = len(first) + len(numbers)
                added.append(agent)
            chosen[agent] = numbers[content]
        agents = np.array(added, np.int64)
        parts.append((agents, lists.take(agents)))

    deadline.check()
    owner = np.concatenate([agents for agents, _ in parts])
    lengths = np.concatenate([lists.lengths for _, lists in parts])
    order = np.argsort(owner, kind="stable")
    entries = spans(offsets(lengths)[order], lengths[order])
    list_of = np.repeat(np.arange(len(order)), lengths[order])
    others = np.concatenate([lists.canonical for _, lists in parts])[entries].astype(np.int64)
    deadline.check()
    renumbered = np.argsort(order)
    in_profile = {version: renumbered[chosen] for version, chosen in list_in.items()}
    return _Entries(
        owner=owner[order],
        list_in=[in_profile[id(lists)] for lists in versions],
        list_of=list_of,
        key=owner[order][list_of] * own_weight + others * other_weight,
        rank=np.concatenate([lists.entry_ranks() for _, lists in parts])[entries],
    )


def _rankings(entries: _Entries, keys: Ints, agents: int, deadline: Deadline) -> Rankings:
    """The lists, restricted to the pairs that have these keys. The threats are left empty."""
    deadline.check()
    pair = _find_keys(keys, entries.key)
    kept = pair != NO_PAIR
    list_of, rank = entries.list_of[kept], entries.rank[kept]
    opens_tier = opens_run(rank) | opens_run(list_of)
    tiers = np.bincount(list_of[opens_tier], minlength=len(entries.owner))
    deadline.check()
    return Rankings(
        first_list=as_int32(offsets(np.bincount(entries.owner, minlength=agents))),
        owner=as_int32(entries.owner),
        start=as_int32(offsets(np.bincount(list_of, minlength=len(entries.owner)))),
        tiers=as_int32(tiers),
        pair=as_int32(pair[kept]),
        tier=as_int32(opens_tier.cumsum() - 1 - offsets(tiers)[list_of]),
        threat_start=as_int32([]),
        threats=as_int32([]),
    )


def _in_every_list(side: Rankings, agent_of_pair: Ints) -> Flags:
    """For each pair, whether it is in all the lists of its agent on this side."""
    listings = np.bincount(side.pair, minlength=len(agent_of_pair))
    everywhere: Flags = listings == (side.first_list[1:] - side.first_list[:-1])[agent_of_pair]
    return everywhere


def _mixed_threats(side: Rankings, excused: Flags) -> tuple[Ints, Ints]:
    """One side's entries and the threats that they carry, under `independent`.

    Any two lists can then meet, so each pair has one threat, which all its entries carry. An
    excused pair's threat is carried only by its entries in the first profile.
    """
    is_first = np.arange(len(side.owner)) == side.first_list[side.owner]
    entries = np.flatnonzero(np.repeat(is_first, np.diff(side.start)) | ~excused[side.pair])
    return entries, side.pair[entries]


def _threats_by_profile(
    workers: Rankings,
    firms: Rankings,
    profiles: Sequence[tuple[Ints, Ints]],
    excused: Flags,
    deadline: Deadline,
) -> tuple[Ints, Ints]:
    """For each threat, a worker's entry and a firm's entry of one pair that meet in a profile."""

    def entry_of_each_pair(side: Rankings, lists: Ints) -> Ints:
        entries = spans(side.start[lists], side.start[lists + 1] - side.start[lists])
        entry = np.full(len(excused), NO_PAIR, np.int64)
        entry[side.pair[entries]] = entries
        return entry

    def meetings(of_workers: Ints, of_firms: Ints) -> Ints:
        deadline.check()
        own, other = entry_of_each_pair(workers, of_workers), entry_of_each_pair(firms, of_firms)
        return np.where((own != NO_PAIR) & (other != NO_PAIR), own * width + other, NO_PAIR)

    width = max(1, len(firms.pair))
    in_first = meetings(*profiles[0])
    found = [in_first[in_first != NO_PAIR]]
    for profile in profiles[1:]:
        here = meetings(*profile)
        found.append(here[(here != NO_PAIR) & (here != in_first) & ~excused])
    return np.divmod(_sorted_distinct(np.concatenate(found)), width)


def _with_threats(side: Rankings, entries: Ints, threats: Ints) -> Rankings:
    """A copy of the side in which `entries[i]` carries `threats[i]`."""
    return side._replace(
        threat_start=as_int32(offsets(np.bincount(entries, minlength=len(side.pair)))),
        threats=as_int32(threats[np.argsort(entries, kind="stable")]),
    )


def _sorted_distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    distinct: Ints = keys[opens_run(keys)]
    return distinct


def _find_keys(known: Ints, keys: Ints) -> Ints:
    """The index of each key among the sorted `known` ones, or NO_PAIR."""
    indices = known.searchsorted(keys)
    return np.where(np.concatenate([known, [-1]])[indices] == keys, indices, NO_PAIR)
