"""Stability in the CP-SAT model of a market with groups, minimums or several places.

models/README.md states these constraints, and proves that they are the definition.
"""

from collections import defaultdict
from collections.abc import Iterator

from robust_cp.market import Ints
from robust_cp.oracles.cpsat_agents import Agents
from robust_cp.oracles.cpsat_bounds import CutoffCeilings, Entries, Gains
from robust_cp.oracles.cpsat_text import FALSE, INFINITY, each, rows


def add_no_block(agents: Agents, bounds: CutoffCeilings, threats: Entries, gains: Gains) -> None:
    """No pair at an open firm blocks with these gains."""
    text, (worker_gain, firm_gain) = agents.text, gains
    would_move = _would_move(agents, threats, worker_gain)
    for list_id, rank, worker, matched, case in _firms_entries(agents, bounds, threats):
        firm = list_id % bounds.agents
        if worker_gain and agents.seats[worker] == 1:
            matched = FALSE  # It would imply the next literal, and only weaken the relaxation.
        wanted = agents.cutoff_reaches(list_id, rank + firm_gain)
        harmless = [matched, ~would_move[case], ~agents.is_open(firm), ~wanted]
        if firm not in agents.group:
            text.clause(*harmless)
            continue
        # A full firm turns one of its own out. One with a free seat depends on its group.
        text.clause(*harmless, agents.has_free_seat(firm))
        group = agents.group[firm]
        group_list = list_id - firm + group
        group_rank = bounds.group_rank.get((group_list, worker))
        if group_rank is None:  # A group without a list turns nobody out.
            admitted = agents.has_free_seat(group)
        else:
            admitted = agents.cutoff_reaches(group_list, group_rank + firm_gain)
        inside = agents.is_inside(worker, group)
        if worker_gain < _gain_within_a_group(bounds):
            text.clause(*harmless, ~admitted, inside)
        else:
            text.clause(*harmless, ~admitted)
            text.clause(*harmless, ~inside)


def add_no_coalition(agents: Agents, bounds: CutoffCeilings, minimums: Ints) -> None:
    """A closed firm has fewer suitors than its minimum, or its group has room for fewer."""
    text = agents.text
    gain, gain_inside = min(gain for gain, _ in bounds.gains), _gain_within_a_group(bounds)
    entries = bounds.that_may_block((gain, 0))
    entries = entries.where(minimums[bounds.firm[entries.pair]] > 0)
    would_move = _would_move(agents, entries, gain)
    would_move_inside = would_move
    if agents.group and gain_inside != gain:
        would_move_inside = _would_move(agents, entries, gain_inside)

    suitors: dict[int, list[int]] = defaultdict(list)  # by a firm's list, literals
    suitors_inside: dict[int, list[int]] = defaultdict(list)
    for list_id, _, worker, _, case in _firms_entries(agents, bounds, entries):
        suitor, group = would_move[case], agents.group.get(list_id % bounds.agents)
        if group is not None:
            inside = agents.is_inside(worker, group)
            from_inside = text.all_of([inside, would_move_inside[case]])
            suitors_inside[list_id].append(from_inside)
            if gain_inside != gain:
                suitor = text.any_of([from_inside, text.all_of([~inside, suitor])])
        suitors[list_id].append(suitor)

    for list_id, literals in suitors.items():
        firm = list_id % bounds.agents
        too_few, closed = agents.minimum[firm] - 1, ~agents.is_open(firm)
        if len(literals) <= too_few:
            continue
        if (group := agents.group.get(firm)) is None:
            text.bound_sum(each(literals), 0, too_few, closed)
            continue
        enough = text.new_boolean()
        text.bound_sum(each(literals), too_few + 1, INFINITY, enough)
        text.bound_sum(each(literals), 0, too_few, ~enough)
        # A group with a seat for every pair and every suitor always has room.
        seats = min(agents.seats[group], len(agents.pairs) + len(literals))
        staying = [(agents.load(group), 1), *each(suitors_inside[list_id], -1)]
        text.bound_sum(staying, seats - too_few, INFINITY, closed, enough)


def _gain_within_a_group(bounds: CutoffCeilings) -> int:
    """What a worker must gain to block by moving to a free seat within its own group."""
    return max(worker_gain for worker_gain, _ in bounds.gains)


def _would_move(agents: Agents, entries: Entries, gain: int) -> dict[int, int]:
    """By case, a literal that is true exactly when the worker wants the firm by some list."""
    own = entries.where(entries.end % 2 == 0)
    by_list: dict[int, list[int]] = defaultdict(list)
    for list_id, rank, case in rows(agents.text.deadline, own.list_id, own.rank, own.end // 2):
        by_list[case].append(agents.cutoff_reaches(list_id, rank + gain))
    return {case: agents.text.any_of(literals) for case, literals in by_list.items()}


def _firms_entries(
    agents: Agents, bounds: CutoffCeilings, entries: Entries
) -> Iterator[tuple[int, int, int, int, int]]:
    """For each entry of a firm: its list, its rank, the worker, the pair's literal and the case."""
    own = entries.where(entries.end % 2 == 1)
    worker, matched = bounds.worker[own.pair], agents.x[own.pair]
    return rows(agents.text.deadline, own.list_id, own.rank, worker, matched, own.end // 2)
