"""Large markets glued from small ones, so that the number of robust matchings is known.

Each *piece* has complete lists, and as many seats as workers. In a pair between two pieces, the
agent of the later piece may rank the other anywhere, but the agent of the earlier piece ranks the
other below the whole of its own piece. So the first piece must be matched within itself, then the
second, and so on, and no pair between two pieces blocks. The robust matchings are then all the ways
to choose one in each piece.
"""

from math import prod
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.random import RandomState

from robust_cp.market import Ints, Lists, Market, Problem
from robust_cp.market.lists import offsets, spans
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.generators import blocks, edits
from robust_cp.verify.generators.large.table import PairTable, random_pairs

Rules = tuple[Ties, bool]  # the tie rule, and whether the lists are independent

KINDS = 12  # the number of different pieces that one market draws from
DENSE_SIZE = 220  # workers; up to here, the lists may be complete
_STEP = 1_000  # between the keys of two ranks in a piece, to leave room for the pairs between
_LAST = 20 * _STEP  # worse than any rank in a piece


class _Piece(NamedTuple):
    market: Market
    matchings: int  # the number of robust matchings, by exhaustive search
    keys: Ints  # by profile, side, worker and firm


def table(
    rng: Random, arrays: RandomState, workers: int, profiles: int, rules: Rules, dense: bool
) -> tuple[PairTable, int]:
    """A market of at least so many workers, and its number of robust matchings."""
    tie = rng.choice([0, 0, 0.1])
    twins = rng.random() < 0.6
    kinds = [_piece(rng, profiles, tie, twins, rules) for _ in range(KINDS)]
    pieces = _choose_pieces(rng, kinds, workers)
    first_worker = offsets([len(piece.market.workers) for piece in pieces])
    first_firm = offsets([len(piece.market.firms) for piece in pieces])
    piece_of_worker = np.arange(len(pieces)).repeat(np.diff(first_worker))
    piece_of_firm = np.arange(len(pieces)).repeat(np.diff(first_firm))
    workers, firms = len(piece_of_worker), len(piece_of_firm)

    choices = firms if dense and workers <= DENSE_SIZE else rng.choice([1, 3])
    worker, firm = random_pairs(arrays, workers, firms, choices)
    between = piece_of_worker[worker] != piece_of_firm[firm]
    worker, firm = worker[between], firm[between]
    worker_is_earlier = piece_of_worker[worker] < piece_of_firm[firm]
    anywhere = arrays.randint(_LAST // 2, size=(2, len(worker)))
    glue = anywhere + _LAST * np.array([worker_is_earlier, ~worker_is_earlier])

    # Within the pieces, each worker has a pair with each firm, in the order of `_Piece.keys`.
    lengths = np.diff(first_firm)[piece_of_worker]
    worker = np.append(worker, np.arange(workers).repeat(lengths))
    firm = np.append(firm, spans(first_firm[piece_of_worker], lengths))
    within = np.concatenate([piece.keys.reshape(profiles, 2, -1) for piece in pieces], axis=2)
    keys = [(np.append(glue[0], own), np.append(glue[1], theirs)) for own, theirs in within]
    capacities = np.concatenate([piece.market.capacities for piece in pieces])
    count = prod(piece.matchings for piece in pieces)
    return PairTable(workers, capacities, worker, firm, keys, tied=tie > 0), count


def _piece(rng: Random, profiles: int, tie: float, twins: bool, rules: Rules) -> _Piece:
    """A small market of randomly wired blocks, which often has contested pairs."""
    size = rng.choice([2, 3, 4, 4, 5, 5])
    draft = blocks.random_blocks(rng, size, profiles, complete=True, density=rng.choice([0.3, 0.9]))
    if twins and size <= 4:
        edits.add_twins(draft)
    edits.roughen(rng, draft, 0, tie)
    market = draft.market()
    matchings = METHODS["brute"].count(Problem(market, *rules), Deadline())
    keys = [(_keys(profile.workers), _keys(profile.firms).T) for profile in market.profiles]
    return _Piece(market, matchings, np.array(keys))


def _keys(lists: Lists) -> Ints:
    """A row for each agent, with its key for each of the others."""
    keys = np.empty((len(lists), lists.others), np.int64)
    keys[lists.owners(), lists.items] = _STEP * lists.entry_ranks()
    return keys


def _choose_pieces(rng: Random, kinds: list[_Piece], workers: int) -> list[_Piece]:
    """Copies of the `kinds`, with at least `workers` workers in all.

    They are chosen so that some markets have very many robust matchings, some a few, and some none.
    """
    solvable = [kind for kind in kinds if kind.matchings] or kinds
    fewest = min(kind.matchings for kind in solvable)
    rigid = [kind for kind in solvable if kind.matchings == fewest]
    pieces = rng.choices(solvable, k=2)
    if rng.random() < 0.15:
        pieces.append(min(kinds, key=lambda kind: kind.matchings))
    usual = rigid if rng.random() < 0.3 else solvable
    size = sum(len(piece.market.workers) for piece in pieces)
    while size < workers:
        pieces.append(rng.choice(usual))
        size += len(pieces[-1].market.workers)
    rng.shuffle(pieces)
    return pieces
