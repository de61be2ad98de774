"""The definition as a binary linear program, in the CPLEX LP format.

On a classic market its relaxation is the paper's polytope. models/README.md states the rows.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias, assert_never

from robust_cp.export.legend import heading, pair_name
from robust_cp.export.objective import WeightedObjective, weigh_objective
from robust_cp.market import Lists, Pair, Problem
from robust_cp.market.objectives import Objective
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

Ranks: TypeAlias = dict[int, int]  # the rank of each listed agent, best first

# Every so many places down a list, a variable sums the pairs above, so that no row is long.
PLACES_PER_SUM = 16
# With independent lists, a pair gets a row for each mix of its two agents' lists, up to this many.
MOST_MIXES = 16
MAX_LP_ENTRIES = 8_000_000  # lists and their entries, over all profiles; some 2.5 GB
_TERMS_A_LINE = 10  # some readers refuse a long line
_ZERO = "zero"  # the format has no empty sum, so this variable is fixed at 0


@dataclass(frozen=True, eq=False)
class _List:
    """`first[t]` are variables that sum to how many of its first t partners the agent holds."""

    ranks: Ranks
    partner_ranks: list[int]
    first: list[tuple[str, ...]]

    def ahead_of(self, other: int, *, level: bool) -> tuple[str, ...]:
        """The partners ranked above `other`, and with `level` those ranked the same too."""
        cut = bisect_right if level else bisect_left
        return self.first[cut(self.partner_ranks, self.ranks[other])]


def text(problem: Problem, deadline: Deadline, optimal: Objective | None = None) -> Iterator[str]:
    r"""A comment `\ xV ["worker", "firm"]` for each pair's variable, then the program."""
    market = problem.market
    size = market.entries + len(market.profiles) * (len(market.workers) + len(market.firms))
    if size > MAX_LP_ENTRIES:
        raise TooLargeError(
            f"The binary program would take in {size:,} lists and entries, and the limit is "
            f"{MAX_LP_ENTRIES:,}. For one matching, use robust-cp solve."
        )
    goal = None
    if optimal is not None:
        goal = weigh_objective(problem, optimal, deadline)
        goal.require_exact_in_a_double()
    return _Program(problem, deadline).text(goal)


class _Program:
    """Writes the program. The variable of a pair is x1, x2, ..., and a running sum s1, s2, ..."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        market = problem.market
        self._problem, self._deadline = problem, deadline
        # A pair has rows for each of these. For the worker and for the firm, each says whether a
        # partner as good as the other keeps it content.
        self._levels: list[tuple[bool, bool]]
        ties = problem.ties_in_force
        match ties:
            case "super":
                self._levels = [(False, False)]
            case "strong":
                self._levels = [(True, False), (False, True)]
            case "weak":
                self._levels = [(True, True)]
            case _:
                assert_never(ties)
        self._seats: list[int] = market.capacities.tolist()
        self._workers = self._by_agent([profile.workers for profile in market.profiles])
        self._firms = self._by_agent([profile.firms for profile in market.profiles])
        self._x: dict[Pair, str] = {}
        self._of_worker: list[dict[int, str]] = [{} for _ in self._workers]
        self._of_firm: list[dict[int, str]] = [{} for _ in self._firms]
        for w, own in enumerate(self._workers):
            for f in sorted(set(own[0]).intersection(*own)):
                deadline.check()
                if self._seats[f] and all(w in ranks for ranks in self._firms[f]):
                    name = self._x[w, f] = f"x{len(self._x) + 1}"
                    self._of_worker[w][f] = self._of_firm[f][w] = name
        self._rows = self._sums = 0

    def text(self, goal: WeightedObjective | None) -> Iterator[str]:
        yield heading(self._problem, goal, "\\")
        for pair, x in self._x.items():
            self._deadline.check()
            yield f"\\ {x} {pair_name(self._problem, pair)}\n"
        yield f"Minimize\n objective: {_sum(self._objective(goal))}\nSubject To\n"
        yield from self._constraints(goal)
        yield f"Bounds\n {_ZERO} = 0\n"
        if self._x:
            yield "Binary\n"
            yield from (f" {line}\n" for line in _lines(list(self._x.values())))
        yield "End\n"

    def _constraints(self, goal: WeightedObjective | None) -> Iterator[str]:
        for held in self._of_worker:
            yield self._row(Counter(held.values()), "<=", 1)
        for held, seats in zip(self._of_firm, self._seats, strict=True):
            yield self._row(Counter(held.values()), "<=", min(seats, len(held)))
        if not self._rows:  # some readers refuse a program without rows
            yield self._row({}, "=", 0)
        for pairs, value in ((self._problem.require, 1), (self._problem.forbid, 0)):
            yield from (self._row({self._x.get(pair, _ZERO): 1}, "=", value) for pair in pairs)
        firms = []
        for versions, held in zip(self._firms, self._of_firm, strict=True):
            theirs = yield from self._lists(versions, held)
            firms.append(theirs)
        for w, (versions, held) in enumerate(zip(self._workers, self._of_worker, strict=True)):
            own = yield from self._lists(versions, held)
            for worker_level, firm_level in self._levels:
                yield from self._no_block(w, own, firms, worker_level, firm_level)
            if goal is not None and not goal.summed:
                weights = {x: goal.weights[w, f] for f, x in held.items()}
                yield self._row({**weights, "worst": -1}, "<=", 0)

    def _lists(
        self, versions: list[Ranks], held: dict[int, str]
    ) -> Generator[str, None, list[_List]]:
        """An agent's list in each profile; yields the rows that define its running sums."""
        keys = []
        distinct = {}
        for ranks in versions:
            self._deadline.check()
            key = tuple(ranks.items())
            keys.append(key)
            if key in distinct:
                continue
            partners = [other for other in ranks if other in held]
            first: list[tuple[str, ...]] = [()]
            for place, other in enumerate(partners, 1):
                terms = (*first[-1], held[other])
                if place % PLACES_PER_SUM == 0:
                    self._sums += 1
                    total = f"s{self._sums}"
                    yield self._row({**Counter(terms), total: -1}, "=", 0)
                    terms = (total,)
                first.append(terms)
            distinct[key] = _List(ranks, [ranks[other] for other in partners], first)
        return [distinct[key] for key in keys]

    def _no_block(
        self,
        w: int,
        own: list[_List],
        firms: list[list[_List]],
        worker_level: bool,
        firm_level: bool,
    ) -> Iterator[str]:
        """The rows that keep each pair of worker w from blocking."""
        listed = set().union(*(version.ranks for version in own))
        for f in sorted(f for f in listed if self._seats[f]):
            self._deadline.check()
            seats = self._seats[f]
            for better_firms, theirs in self._cases(w, f, own, firms[f], worker_level):
                # Where the firm cannot fill its seats, only the worker's content keeps them apart.
                fills = seats <= len(self._of_firm[f])
                need = seats if fills else 1
                terms = Counter(dict.fromkeys(better_firms, need))
                if fills:
                    terms.update(theirs.ahead_of(w, level=firm_level))
                if (w, f) in self._x:
                    if not worker_level:
                        terms[self._x[w, f]] += need
                    if fills and firm_level:  # the firm's sum holds the pair, which counts already
                        terms[self._x[w, f]] -= 1
                yield self._row(terms, ">=", need)

    def _cases(
        self, w: int, f: int, own: list[_List], theirs: list[_List], level: bool
    ) -> list[tuple[tuple[str, ...], _List]]:
        """For each row of a pair: variables whose sum is 1 if w is content, and the list of f."""
        if not self._problem.independent:
            mixes = list(dict.fromkeys(zip(own, theirs, strict=True)))
            mixes = [(mine, other) for mine, other in mixes if f in mine.ranks and w in other.ranks]
        else:
            own = [version for version in dict.fromkeys(own) if f in version.ranks]
            theirs = [version for version in dict.fromkeys(theirs) if w in version.ranks]
            if len(own) * len(theirs) > max(MOST_MIXES, len(own), len(theirs)):
                # A worker has one firm. It is content in every list if that firm is ahead in all.
                ahead = self._of_worker[w]
                for version in own:
                    self._deadline.check()
                    worst = version.ranks[f] if level else version.ranks[f] - 1
                    ahead = {g: x for g, x in ahead.items() if version.ranks[g] <= worst}
                return [(tuple(ahead.values()), other) for other in theirs]
            mixes = list(product(own, theirs))
        return [(mine.ahead_of(f, level=level), other) for mine, other in mixes]

    def _objective(self, goal: WeightedObjective | None) -> dict[str, int]:
        if goal is None:
            return {}
        if goal.summed:
            return {x: goal.weights[pair] - goal.bonus for pair, x in self._x.items()}
        return {"worst": 1, **dict.fromkeys(self._x.values(), -goal.bonus)}

    def _row(self, terms: Mapping[str, int], relation: str, bound: int) -> str:
        self._deadline.check()
        self._rows += 1
        return f" r{self._rows}: {_sum(terms)} {relation} {bound}\n"

    def _by_agent(self, versions: Sequence[Lists]) -> list[list[Ranks]]:
        """For each agent, its list in each profile."""
        agents = []
        for agent in range(len(versions[0])):
            own = []
            for lists in versions:
                self._deadline.check()
                row, ranks = lists.row(agent).tolist(), lists.row_ranks(agent).tolist()
                own.append(dict(zip(row, ranks, strict=True)))
            agents.append(own)
        return agents


def _sum(terms: Mapping[str, int]) -> str:
    """A linear expression as text, over several lines if it is long.

    >>> _sum({"x1": 1, "x2": -3, "x3": 0}), _sum({})
    ('x1 - 3 x2', 'zero')
    """
    written = []
    for name, weight in terms.items():
        if weight:
            sign = "+" if weight > 0 else "-"
            factor = "" if abs(weight) == 1 else f"{abs(weight)} "
            written.append(f"{sign} {factor}{name}")
    return "\n  ".join(_lines(written)).removeprefix("+ ") or _ZERO


def _lines(words: Sequence[str]) -> Iterator[str]:
    for first in range(0, len(words), _TERMS_A_LINE):
        yield " ".join(words[first : first + _TERMS_A_LINE])
