"""Deferred acceptance with critical sets: one side's offers in one profile, under `strong`.

A proposer with too few live offers makes offers to its whole next tie. Receivers hold every bound
offer, and share out the unbound ones along augmenting paths. If a proposer has a free seat and no
such path, the receivers that the search reached are a critical set, and each lowers its cut-off.
This ends when every proposer is full or has nothing more to offer.

The package's docstring defines the terms. The other methods have their own deferred acceptance, so
that no two of them share a bug.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Ints
from robust_cp.market.lists import offsets
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.jit import Loop, step

Mask = NDArray[np.bool_]

_PAST_THE_END = 2**31 - 1  # the level of a proposer with too few live pairs to fill its seats
_NO_SLOT = -1
_STEPS_BETWEEN_CHECKS = 200_000
_WAITING, _STEPS, _SEARCHES = range(3)  # indices into `_Work.tally`


class Side(NamedTuple):
    """One side's view of the pairs that list each other.

    On this side, pair e has the agent `agent[e]`, who gives it `rank[e]`. Agent a's pairs, best
    first, are `pairs[start[a]:start[a + 1]]`.
    """

    agent: Ints
    rank: Ints
    pairs: Ints
    start: Ints
    seats: Ints


def side_of(agent: Ints, rank: Ints, seats: Ints) -> Side:
    """Build a `Side` from each pair's agent and rank, and each agent's seats."""
    in_order = np.argsort(agent.astype(np.int64) << 32 | rank, kind="stable")
    start = offsets(np.bincount(agent, minlength=len(seats)))
    agent, rank, pairs = (column.astype(np.int32) for column in (agent, rank, in_order))
    return Side(agent, rank, pairs, start, seats.astype(np.int64))


class SettledOffers(NamedTuple):
    """The outcome once all the offers are made. The masks are by pair."""

    held: Mask | None  # the proposers' best stable matching of the given pairs, if there is one
    live: Mask  # whether such a matching may hold the pair
    offered: Mask  # the offers made; the outcome follows if just these pairs must not block
    # Bounds on the size of a stable matching: the receivers need `at_least` pairs, and the
    # proposers can supply `at_most`.
    at_least: int
    at_most: int


class _State(NamedTuple):
    """The offers so far. `live` and `held` are by pair."""

    live: Mask
    held: Mask
    # By proposer. Its pairs from `tie` up to `front` are at its level, and those before are ahead.
    level: Ints
    tie: Ints
    front: Ints
    live_offers: Ints
    load: Ints  # how many of its offers are held
    # By receiver. Its pairs before `end` are within its cut-off.
    cutoff: Ints
    end: Ints
    taken: Ints  # how many offers it holds
    # The unbound offers that a receiver holds lie in `unbound`, from its `start` up to its
    # `unbound_end`, each at its `slot`. None is from a proposer with more partners than seats.
    unbound: Ints
    unbound_end: Ints
    slot: Ints


class _Work(NamedTuple):
    """A stack of the proposers who wait for a turn, and scratch space for breadth-first search."""

    waiting: Ints
    is_waiting: Mask
    tally: Ints
    reached: Ints  # receivers, in order
    proposer_seen: Ints  # the number of the last search to reach each
    receiver_seen: Ints
    reached_by: Ints  # by receiver, the offer that it would take
    gives_up: Ints  # by proposer, the offer that would be dropped


def propose(proposers: Side, receivers: Side, usable: Mask, deadline: Deadline) -> SettledOffers:
    """Make all the offers. Only `usable` pairs may be matched, but any pair may block."""
    proposer_count, receiver_count = len(proposers.seats), len(receivers.seats)
    open_cutoff = _worst_ranks(receivers, np.ones_like(usable)) + 1
    state = _State(
        live=usable.copy(),
        held=np.zeros_like(usable),
        level=np.zeros(proposer_count, np.int64),
        tie=proposers.start[:-1].copy(),
        front=proposers.start[:-1].copy(),
        live_offers=np.zeros(proposer_count, np.int64),
        load=np.zeros(proposer_count, np.int64),
        cutoff=open_cutoff.copy(),
        end=receivers.start[1:].copy(),
        taken=np.zeros(receiver_count, np.int64),
        unbound=np.zeros(len(usable), np.int32),
        unbound_end=receivers.start[:-1].copy(),
        slot=np.full(len(usable), _NO_SLOT, np.int32),
    )
    work = _Work(
        waiting=np.arange(proposer_count)[::-1].copy(),
        is_waiting=np.ones(proposer_count, np.bool_),
        tally=np.array([proposer_count, 0, 0], np.int64),
        reached=np.zeros(receiver_count, np.int64),
        proposer_seen=np.zeros(proposer_count, np.int64),
        receiver_seen=np.zeros(receiver_count, np.int64),
        reached_by=np.zeros(receiver_count, np.int64),
        gives_up=np.zeros(proposer_count, np.int64),
    )
    while work.tally[_WAITING]:
        deadline.check()
        size = min(4 * len(usable), 2 * _STEPS_BETWEEN_CHECKS)
        _take_turns.sized(size)(proposers, receivers, state, work)

    offered = proposers.rank <= state.level[proposers.agent]
    at_least = int(np.where(state.cutoff < open_cutoff, receivers.seats, state.taken).sum())
    at_most = int(np.minimum(proposers.seats, state.live_offers).sum())
    if at_least > at_most:
        return SettledOffers(None, state.live, offered, at_least, at_most)
    live = _still_possible(proposers, receivers, state)
    return SettledOffers(state.held, live, offered, at_least, at_most)


def _still_possible(proposers: Side, receivers: Side, state: _State) -> Mask:
    """The pairs that a stable matching may hold, given the proposers' best one.

    A receiver can only do better than it does there. So besides the pairs that it holds, a full
    receiver keeps those that it strictly prefers to its worst. It keeps those tied with its worst
    only if it holds an offer of that rank which is at its proposer's level, and so can be
    exchanged.
    """
    receiver, rank = receivers.agent, receivers.rank
    worst = _worst_ranks(receivers, state.held)[receiver]
    is_full = (state.taken == receivers.seats)[receiver]
    unbound = state.held & (rank == worst) & (proposers.rank == state.level[proposers.agent])
    may_swap = np.bincount(receiver[unbound], minlength=len(receivers.seats)) > 0
    would_take = is_full & ((rank < worst) | ((rank == worst) & may_swap[receiver]))
    possible: Mask = state.held | (state.live & would_take)
    return possible


def _worst_ranks(side: Side, among: Mask) -> Ints:
    """Each agent's worst rank among these pairs, or 0."""
    worst = np.zeros(len(side.seats), np.int32)
    np.maximum.at(worst, side.agent[among], side.rank[among])
    return worst.astype(np.int64)


@Loop
def _take_turns(proposers: Side, receivers: Side, state: _State, work: _Work) -> None:
    """Serve the waiting proposers, until none is left or it is time to check the deadline."""
    tally = work.tally
    tally[_STEPS] = 0
    while tally[_WAITING] > 0 and tally[_STEPS] < _STEPS_BETWEEN_CHECKS:
        tally[_STEPS] += 1
        proposer = work.waiting[tally[_WAITING] - 1]
        seats = proposers.seats[proposer]
        if state.load[proposer] >= seats or state.level[proposer] == _PAST_THE_END:
            tally[_WAITING] -= 1
            work.is_waiting[proposer] = False
        elif state.live_offers[proposer] < seats:
            _offer_next_tie(proposers, receivers, state, work, proposer)
        else:
            _augment_or_lower_cutoffs(proposers, receivers, state, work, proposer)


@step
def _offer_next_tie(
    proposers: Side, receivers: Side, state: _State, work: _Work, proposer: int
) -> None:
    """Move a proposer's level down one tie, which binds the offers of the tie before."""
    before, first, last = state.tie[proposer], state.front[proposer], proposers.start[proposer + 1]
    level = proposers.rank[proposers.pairs[first]] if first < last else _PAST_THE_END
    front = first
    while front < last and proposers.rank[proposers.pairs[front]] == level:
        if state.live[proposers.pairs[front]]:
            state.live_offers[proposer] += 1
        front += 1
    state.level[proposer], state.tie[proposer], state.front[proposer] = level, first, front
    work.tally[_STEPS] += front - before
    for index in range(before, front):
        pair = proposers.pairs[index]
        receiver = receivers.agent[pair]
        # The offer may go unmatched only if the receiver is full, of partners no worse than this.
        enough = receivers.rank[pair] - 1 if index < first else receivers.rank[pair]
        if state.held[pair]:
            _clear_slot(receivers, state, pair)
        elif state.cutoff[receiver] > enough and state.live[pair]:
            _hold(proposers, receivers, state, pair)
            _make_room(proposers, receivers, state, work, receiver)
        elif state.cutoff[receiver] > enough:
            _lower_cutoff(proposers, receivers, state, work, receiver, enough)
    for index in range(first, front):
        pair = proposers.pairs[index]
        if state.slot[pair] != _NO_SLOT and state.load[proposer] > proposers.seats[proposer]:
            _drop(proposers, receivers, state, pair)


@step
def _make_room(proposers: Side, receivers: Side, state: _State, work: _Work, receiver: int) -> None:
    """Bring a receiver within its seats, by dropping unbound offers or lowering its cut-off."""
    while state.taken[receiver] > receivers.seats[receiver]:
        work.tally[_STEPS] += 1
        if state.unbound_end[receiver] > receivers.start[receiver]:
            pair = state.unbound[state.unbound_end[receiver] - 1]
            _drop(proposers, receivers, state, pair)
            _add_waiting(work, proposers.agent[pair])
        else:
            _lower_cutoff(proposers, receivers, state, work, receiver, state.cutoff[receiver] - 1)


@step
def _augment_or_lower_cutoffs(
    proposers: Side, receivers: Side, state: _State, work: _Work, seeker: int
) -> None:
    """Breadth-first search for an augmenting path, which gives the seeker one more partner.

    If there is none, the receivers that were reached are a critical set, and their cut-offs fall.
    """
    work.tally[_SEARCHES] += 1
    reached = _scan_offers(proposers, receivers, state, work, seeker, 0)
    done = 0
    while done < reached and not _has_room(receivers, state, work.reached[reached - 1]):
        receiver = work.reached[done]
        done += 1
        for slot in range(receivers.start[receiver], state.unbound_end[receiver]):
            work.tally[_STEPS] += 1
            rival = proposers.agent[state.unbound[slot]]
            if work.proposer_seen[rival] != work.tally[_SEARCHES]:
                work.gives_up[rival] = state.unbound[slot]
                reached = _scan_offers(proposers, receivers, state, work, rival, reached)
                if _has_room(receivers, state, work.reached[reached - 1]):
                    break
    if _has_room(receivers, state, work.reached[reached - 1]):
        _augment(proposers, receivers, state, work, seeker, work.reached[reached - 1])
        return
    for index in range(reached):
        receiver = work.reached[index]
        _lower_cutoff(proposers, receivers, state, work, receiver, state.cutoff[receiver] - 1)


@step
def _scan_offers(
    proposers: Side, receivers: Side, state: _State, work: _Work, proposer: int, reached: int
) -> int:
    """Extend the search to the receivers of a proposer's live offers that are not held.

    It stops at the first one with a free seat. Returns how many receivers the search has then
    reached.
    """
    search = work.tally[_SEARCHES]
    work.proposer_seen[proposer] = search
    for index in range(state.tie[proposer], state.front[proposer]):
        work.tally[_STEPS] += 1
        pair = proposers.pairs[index]
        receiver = receivers.agent[pair]
        if state.live[pair] and not state.held[pair] and work.receiver_seen[receiver] != search:
            work.receiver_seen[receiver], work.reached_by[receiver] = search, pair
            work.reached[reached] = receiver
            reached += 1
            if _has_room(receivers, state, receiver):
                break
    return reached


@step
def _augment(
    proposers: Side, receivers: Side, state: _State, work: _Work, seeker: int, receiver: int
) -> None:
    """Flip the augmenting path from the seeker to this receiver, which has a free seat."""
    while True:
        pair = work.reached_by[receiver]
        _hold(proposers, receivers, state, pair)
        if proposers.agent[pair] == seeker:
            return
        dropped = work.gives_up[proposers.agent[pair]]
        _drop(proposers, receivers, state, dropped)
        receiver = receivers.agent[dropped]


@step
def _lower_cutoff(
    proposers: Side, receivers: Side, state: _State, work: _Work, receiver: int, cutoff: int
) -> None:
    """Lower a receiver's cut-off. The pairs past it die, and offers at it may become unbound."""
    state.cutoff[receiver] = cutoff
    for index in range(state.end[receiver] - 1, receivers.start[receiver] - 1, -1):
        work.tally[_STEPS] += 1
        pair = receivers.pairs[index]
        proposer = proposers.agent[pair]
        if receivers.rank[pair] < cutoff:
            return
        if receivers.rank[pair] > cutoff:
            state.end[receiver] = index
            if state.live[pair] and proposers.rank[pair] <= state.level[proposer]:
                state.live_offers[proposer] -= 1
            state.live[pair] = False
            if state.held[pair]:
                _drop(proposers, receivers, state, pair)
                _add_waiting(work, proposer)
        elif state.held[pair] and proposers.rank[pair] == state.level[proposer]:
            _drop(proposers, receivers, state, pair)
            if state.load[proposer] < proposers.seats[proposer]:
                _hold(proposers, receivers, state, pair)  # This time it is filed as unbound.


@step
def _has_room(receivers: Side, state: _State, receiver: int) -> bool:
    return bool(state.taken[receiver] < receivers.seats[receiver])


@step
def _hold(proposers: Side, receivers: Side, state: _State, pair: int) -> None:
    """Let the receiver hold an offer, and file the offer in `unbound` unless it is bound."""
    proposer, receiver = proposers.agent[pair], receivers.agent[pair]
    state.held[pair] = True
    state.load[proposer] += 1
    state.taken[receiver] += 1
    at_level = proposers.rank[pair] == state.level[proposer]
    if at_level and receivers.rank[pair] == state.cutoff[receiver]:
        state.slot[pair] = state.unbound_end[receiver]
        state.unbound[state.slot[pair]] = pair
        state.unbound_end[receiver] += 1


@step
def _drop(proposers: Side, receivers: Side, state: _State, pair: int) -> None:
    state.held[pair] = False
    state.load[proposers.agent[pair]] -= 1
    state.taken[receivers.agent[pair]] -= 1
    _clear_slot(receivers, state, pair)


@step
def _clear_slot(receivers: Side, state: _State, pair: int) -> None:
    """Take a pair out of `unbound`, if it is there."""
    if state.slot[pair] != _NO_SLOT:
        receiver = receivers.agent[pair]
        state.unbound_end[receiver] -= 1
        last = state.unbound[state.unbound_end[receiver]]
        state.unbound[state.slot[pair]] = last
        state.slot[last] = state.slot[pair]
        state.slot[pair] = _NO_SLOT


@step
def _add_waiting(work: _Work, proposer: int) -> None:
    if not work.is_waiting[proposer]:
        work.is_waiting[proposer] = True
        work.waiting[work.tally[_WAITING]] = proposer
        work.tally[_WAITING] += 1
