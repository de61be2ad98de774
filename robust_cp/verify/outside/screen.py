"""A quick check that can confirm a solver's response to a small market, but never rejects one.

Whatever it does not confirm goes to the oracles, so it is free to give up. It works on plain lists
and bit sets, since on such small markets an oracle spends most of its time in setting up.

A worker who would leave its partner for a firm makes two *demands* of that firm: to be full, and to
hold no one whom it would drop for that worker. A matching is robust if every demand is met.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple, assert_never

from robust_cp.market import UNMATCHED
from robust_cp.market.objectives import Optimal
from robust_cp.market.ties import Ties
from robust_cp.verify.outside.answers import PlainMatching
from robust_cp.verify.outside.given import PlainMarket, Rows
from robust_cp.verify.outside.solver import Promise, Response

MAX_PAIRS = 10_000  # A set of pairs is an integer with a bit for each.
MAX_BRANCHES = 3_000  # partial matchings at once


class _Rule(NamedTuple):
    """Whether a pair blocks when the firm ties the worker with one of those that it holds.

    The answer depends on whether the worker finds the firm better than its own partner, or ties
    them.
    """

    when_better: bool
    when_level: bool | None  # None if a worker's tie never blocks


def passes(
    plain: PlainMarket, ties: Ties, independent: bool, promise: Promise, response: Response
) -> bool:
    """Whether the response is sure to be right."""
    if response.failure is not None or len(plain.workers) * len(plain.firms) > MAX_PAIRS:
        return False
    if plain.has_features:  # The screen knows only the plain model.
        return False
    screen, given = _Screen(plain, ties, independent), response.matchings
    if promise == "decision" and given:
        return screen.is_robust(given[0])
    robust = screen.robust_matchings()
    if robust is None:
        return False
    if promise == "count":
        return response.count == len(robust)
    if promise == "all" or promise == "decision" or not given or len(robust) <= 1:
        return sorted(given) == sorted(robust)
    scores = dict(zip(robust, _scores(plain, robust, promise), strict=True))
    return scores.get(given[0]) == min(scores.values())


class _Screen:
    """Each worker's choices of a firm or none, with the demands that follow from each choice."""

    def __init__(self, plain: PlainMarket, ties: Ties, independent: bool) -> None:
        self._size = len(plain.workers)
        # By firm, a bit for each seat. Capacities are cut to one more than the workers, since such
        # a firm can never be full either.
        self._seats = []
        first = 0
        for capacity in plain.capacities:
            seats = min(capacity, self._size + 1)
            self._seats.append(((1 << seats) - 1) << first)
            first += seats
        scenarios = plain.profiles
        if independent:
            scenarios = [(one[0], other[1]) for one, other in product(scenarios, repeat=2)]
        first_demands, *later = (self._demands(*lists, _blocking_rule(ties)) for lists in scenarios)
        # By worker and by its firm: the pairs that are ruled out, and the seats to be filled.
        self._choices = first_demands
        for demands in later:
            self._choices = [
                {
                    f: (out | new[f][0], fill | new[f][1])
                    for f, (out, fill) in old.items()
                    if f in new
                }
                for old, new in zip(self._choices, demands, strict=True)
            ]

    def is_robust(self, matching: PlainMatching) -> bool:
        only = [
            {firm: choices[firm]} if firm in choices else {}
            for firm, choices in zip(matching, self._choices, strict=True)
        ]
        return bool(self._search(only))

    def robust_matchings(self) -> list[PlainMatching] | None:
        """All the robust matchings, or None if the search passes `MAX_BRANCHES`."""
        return self._search(self._choices)

    def _search(self, choices: Sequence[dict[int, tuple[int, int]]]) -> list[PlainMatching] | None:
        """Breadth-first search over the workers' choices, one worker at a time.

        A partial matching is dropped once it breaks a demand, or has too few workers left to fill
        the seats that are demanded.
        """
        # The firms chosen so far, the pairs held and ruled out, and the seats filled and demanded.
        branches: list[tuple[PlainMatching, int, int, int, int]] = [((), 0, 0, 0, 0)]
        for worker, options in enumerate(choices):
            waiting, grown = self._size - worker - 1, []
            for firm, (rules_out, demands) in options.items():
                pair = seats = 0
                if firm != UNMATCHED:
                    pair, seats = 1 << (firm * self._size + worker), self._seats[firm]
                for chosen, held, ruled_out, filled, demanded in branches:
                    if pair & ruled_out or held & rules_out:
                        continue
                    free = seats & ~filled
                    if pair and not free:
                        continue
                    filled |= free & -free  # its lowest bit
                    demanded |= demands
                    if (demanded & ~filled).bit_count() <= waiting:
                        ruled_out |= rules_out
                        grown.append(((*chosen, firm), held | pair, ruled_out, filled, demanded))
            if len(grown) > MAX_BRANCHES:
                return None
            branches = grown
        return [branch[0] for branch in branches]

    def _demands(
        self, by_worker: Rows, by_firm: Rows, rule: _Rule
    ) -> list[dict[int, tuple[int, int]]]:
        """In one profile, each worker's acceptable choices with their demands."""
        # By worker and firm, two sets of the firm's pairs: with the workers that it ranks below
        # this one, and with those that it ranks below or level.
        below: list[dict[int, tuple[int, int]]] = [{} for _ in by_worker]
        for firm, row in enumerate(by_firm):
            less, first_pair = 0, 1 << (firm * self._size)
            for entry in reversed(row):
                if type(entry) is int:
                    no_more = less | first_pair << entry
                    below[entry][firm] = less, no_more
                else:
                    no_more = less | sum([first_pair << worker for worker in entry])
                    for worker in entry:
                        below[worker][firm] = less, no_more
                less = no_more
        return [self._worker_demands(*each, rule) for each in zip(by_worker, below, strict=True)]

    def _worker_demands(
        self, row: list[Any], below: dict[int, tuple[int, int]], rule: _Rule
    ) -> dict[int, tuple[int, int]]:
        """One worker's choices, each with the pairs that it rules out and the seats it demands.

        The worker makes demands of the firms that it ranks above the choice and, if the rule says
        so, of those that are tied with it.
        """
        choices, ruled_out, demanded = {}, 0, 0
        for entry in row:
            tie = (entry,) if type(entry) is int else entry
            for firm in tie:
                if firm in below:
                    choices[firm] = ruled_out, demanded
            if len(tie) > 1 and rule.when_level is not None:
                for firm, rival in product(tie, repeat=2):
                    if firm != rival and firm in below and rival in below:
                        pairs, seats = choices[firm]
                        less, no_more = below[rival]
                        pairs |= no_more if rule.when_level else less
                        choices[firm] = pairs, seats | self._seats[rival]
            for firm in tie:
                if firm in below:
                    less, no_more = below[firm]
                    ruled_out |= no_more if rule.when_better else less
                    demanded |= self._seats[firm]
        choices[UNMATCHED] = ruled_out, demanded
        return choices


def _blocking_rule(ties: Ties) -> _Rule:
    match ties:
        case "super":
            return _Rule(when_better=True, when_level=True)
        case "strong":
            return _Rule(when_better=True, when_level=False)
        case "weak":
            return _Rule(when_better=False, when_level=None)
        case _:
            assert_never(ties)


def _scores(
    plain: PlainMarket, matchings: list[PlainMatching], goal: Optimal
) -> list[tuple[int, int]]:
    """A score for each matching, the least best: minus the number placed, then the goal's value."""
    tables = [
        (_rank_tables(by_worker), _rank_tables(by_firm)) for by_worker, by_firm in plain.profiles
    ]
    scores = []
    for matching in matchings:
        pairs = [(worker, firm) for worker, firm in enumerate(matching) if firm != UNMATCHED]
        by_workers = [ranks[worker][firm] for ranks, _ in tables for worker, firm in pairs]
        by_firms = [ranks[firm][worker] for _, ranks in tables for worker, firm in pairs]
        scores.append((-len(pairs), _objective_value(by_workers, by_firms, goal)))
    return scores


def _objective_value(by_workers: list[int], by_firms: list[int], goal: Optimal) -> int:
    match goal:
        case "workers":
            return sum(by_workers)
        case "firms":
            return sum(by_firms)
        case "egalitarian":
            return sum(by_workers) + sum(by_firms)
        case "regret":
            return max(by_workers + by_firms, default=0)
        case "placed":
            return 0
        case _:
            assert_never(goal)


def _rank_tables(rows: Rows) -> list[dict[int, int]]:
    return [
        {
            other: rank
            for rank, entry in enumerate(row, 1)
            for other in ((entry,) if type(entry) is int else entry)
        }
        for row in rows
    ]
