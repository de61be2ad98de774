"""What blocks in a market with couples, beside the pairs of a single and a firm.

A couple blocks with a pair of firms. Up to three agents have a say: the couple, and each firm that
a member would enter. Each has a *gain*: 1 if it would be better off, 0 if it would not care, and -1
if it would lose or does not list what it must. The rule for ties says which gains block.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Problem, Profile, Ties
from robust_cp.market.assignments import matched_pairs
from robust_cp.market.couples import Couples, firm_pairs, joint_lists
from robust_cp.market.intakes import UNLISTED, unlisted_last
from robust_cp.runtime.deadline import Deadline


class CoupleFaults(NamedTuple):
    """The couples' faults in one scenario, each an array of (couple, firm, firm) rows."""

    scenario: str
    unacceptable: Ints  # held, though the couple or a firm does not list what it must
    blocking: Ints


def couple_faults(
    problem: Problem, assignment: Assignment, deadline: Deadline | None = None
) -> Iterator[CoupleFaults]:
    """The faults in each profile and, under `independent`, in each mix.

    "A/B" has the couples' lists of A with the firms' lists of B. "A/*" has the pairs that block in
    no such mix, but do if their two firms hold lists from different profiles.
    """
    market, deadline = problem.market, deadline or Deadline()
    if (couples := market.couples) is None:
        return
    for own in market.profiles:
        wanted, own_gain = _wanted(own, couples, assignment)
        stays = wanted[:, 1:] == assignment[couples.members[wanted[:, 0]]]
        enters = (wanted[:, 1:] != UNMATCHED) & ~stays
        best_gains, blocks_in_a_mix = np.full(enters.shape, -1), np.zeros(len(wanted), bool)
        for of_firms in market.profiles if problem.independent else [own]:
            deadline.check()
            gains = _firms_gains(market, of_firms, couples, assignment, wanted)
            blocks = _blocks(own_gain, gains, enters, problem.ties)
            name = own.name if of_firms is own else f"{own.name}/{of_firms.name}"
            unacceptable = _unacceptable(own, of_firms, couples, assignment)
            yield CoupleFaults(name, unacceptable, wanted[blocks])
            best_gains = np.maximum(best_gains, gains)
            blocks_in_a_mix |= blocks
        if problem.independent:
            blocks = _blocks(own_gain, best_gains, enters, problem.ties)
            yield CoupleFaults(f"{own.name}/*", wanted[:0], wanted[blocks & ~blocks_in_a_mix])


def couple_faults_in(
    scenario: Profile, market: Market, assignment: Assignment, ties: Ties
) -> CoupleFaults:
    """The faults in one scenario, which need not be a profile of the market."""
    return next(couple_faults(Problem(replace(market, profiles=(scenario,)), ties), assignment))


def _wanted(profile: Profile, couples: Couples, assignment: Assignment) -> tuple[Ints, Ints]:
    """The other pairs that couples would not lose by, as (couple, firm, firm), and their gains."""
    lists, pairs = joint_lists(profile), firm_pairs(profile)
    couple = lists.owners()
    gain = np.sign(unlisted_last(couples.ranks(profile, assignment))[couple] - lists.entry_ranks())
    kept = (gain >= 0) & (pairs != assignment[couples.members[couple]]).any(axis=1)
    return np.column_stack([couple, pairs])[kept], gain[kept]


def _unacceptable(
    own: Profile, of_firms: Profile, couples: Couples, assignment: Assignment
) -> Ints:
    held = assignment[couples.members]
    is_listed = (ranks_of_members(of_firms, couples.members, held) != UNLISTED).all(axis=1)
    is_listed &= couples.ranks(own, assignment) > 0
    (faulty,) = np.nonzero(~is_listed & (held != UNMATCHED).any(axis=1))
    return np.column_stack([faulty, held[faulty]])


def ranks_of_members(profile: Profile, members: Ints, firms: Ints) -> Ints:
    """Each firm's rank of the member beside it: `UNLISTED`, or 0 where the member is unplaced."""
    placed = firms != UNMATCHED
    ranks = np.zeros(firms.shape, np.int64)
    ranks[placed] = unlisted_last(profile.firms.rank_of(firms[placed], members[placed]))
    return ranks


def _firms_gains(
    market: Market, profile: Profile, couples: Couples, assignment: Assignment, wanted: Ints
) -> Ints:
    """For each wanted pair, the gain of the first member's firm and of the second's.

    A firm keeps its best. So it has the members who are to be there if they fit beside those whom
    it holds and ranks ahead of them, and a partner who is about to leave is among those.
    """
    members, firms = couples.members[wanted[:, 0]], wanted[:, 1:]
    own_rank = ranks_of_members(profile, members, firms)
    together = firms[:, :1] == firms[:, 1:]
    rank = np.where(together, own_rank.max(axis=1, keepdims=True), own_rank)
    stays = assignment[members] == firms
    # With both at one firm, a partner who stays is no rival, though the counts below include it.
    partner_stays, partner_rank = together & stays[:, ::-1], own_rank[:, ::-1]
    room = np.append(market.capacities, 0)[firms] - 1 - together

    held_by, held_at = matched_pairs(assignment)
    held_rank = unlisted_last(profile.firms.rank_of(held_at, held_by))
    keys = np.sort(held_at * np.int64(UNLISTED + 1) + held_rank)
    first = firms * np.int64(UNLISTED + 1)
    before = np.searchsorted(keys, first)
    ahead = np.searchsorted(keys, first + rank) - before - (partner_stays & (partner_rank < rank))
    not_behind = np.searchsorted(keys, first + rank, "right") - before - partner_stays

    gains = np.where(not_behind <= room, 1, np.where(ahead <= room, 0, -1))
    gains[stays | (firms == UNMATCHED)] = 0
    gains[rank == UNLISTED] = -1
    return gains


def _blocks(
    own_gain: Ints, gains: Ints, enters: NDArray[np.bool_], ties: Ties
) -> NDArray[np.bool_]:
    blocks: NDArray[np.bool_] = gains.min(axis=1) >= 0  # Nobody would lose.
    match ties:
        case "super":
            pass
        case "strong":
            blocks &= (own_gain > 0) | (gains > 0).any(axis=1)
        case "weak":
            blocks &= (own_gain > 0) & ((gains > 0) == enters).all(axis=1)
        case _:
            assert_never(ties)
    return blocks
