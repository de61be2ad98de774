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
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import TooLargeError

Ranks: TypeAlias = dict[int, int]  # the rank of each listed agent, best first

# After every so many partners in a list, an auxiliary variable holds the sum of their pairs'
# variables and of all earlier ones. Rows use these prefix sums, and so stay short.
PLACES_PER_SUM = 16
# With independent lists, a pair gets a row for each combination of its two agents' lists. Past this
# many, it gets one for each of the firm's lists instead.
MOST_MIXES = 16
MAX_LP_ENTRIES = 8_000_000  # lists and their entries, over all profiles; some 2.5 GB
_TERMS_A_LINE = 10  # some readers refuse a long line
_ZERO = "zero"  # the format has no empty sum, so this variable is fixed at 0


@dataclass(frozen=True, eq=False)
class _List:
    """One of an agent's lists, with its prefix sums.

    A *partner* is a listed agent whose pair has a variable. The variables in `prefix_sums[t]` add
    up to the number of its first t partners that the agent is matched with.
    """

    ranks: Ranks
    partner_ranks: list[int]
    prefix_sums: list[tuple[str, ...]]

    def ahead_of(self, other: int, *, or_tied: bool) -> tuple[str, ...]:
        """Variables whose sum counts the agent's matches that it ranks above `other`.

        With `or_tied`, those that are tied with `other` count too.
        """
        cut = bisect_right if or_tied else bisect_left
        return self.prefix_sums[cut(self.partner_ranks, self.ranks[other])]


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
    """Writes the program. The variable of a pair is x1, x2, ..., and a prefix sum s1, s2, ..."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        market = problem.market
        self._problem, self._deadline = problem, deadline
        # Each way in which a pair can block gets its own rows. The two flags, for the worker and
        # for the firm, say whether a partner tied with the other is enough to keep it content.
        self._ways_to_block: list[tuple[bool, bool]]
        ties = problem.ties_in_force
        match ties:
            case "super":
                self._ways_to_block = [(False, False)]
            case "strong":
                self._ways_to_block = [(True, False), (False, True)]
            case "weak":
                self._ways_to_block = [(True, True)]
            case _:
                assert_never(ties)
        self._seats: list[int] = market.capacities.tolist()
        self._workers = self._by_agent([profile.workers for profile in market.profiles])
        self._firms = self._by_agent([profile.firms for profile in market.profiles])
        self._x: dict[Pair, str] = {}
        self._of_worker: list[dict[int, str]] = [{} for _ in self._workers]
        self._of_firm: list[dict[int, str]] = [{} for _ in self._firms]
        for w, own in enumerate(self._workers):
            for f in paced(sorted(set(own[0]).intersection(*own)), deadline):
                if self._seats[f] and all(w in ranks for ranks in self._firms[f]):
                    name = self._x[w, f] = f"x{len(self._x) + 1}"
                    self._of_worker[w][f] = self._of_firm[f][w] = name
        self._rows = self._sums = 0

    def text(self, goal: WeightedObjective | None) -> Iterator[str]:
        yield heading(self._problem, goal, "\\")
        for pair, x in paced(self._x.items(), self._deadline):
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
        for firm in self._problem.must_run:
            yield self._row(Counter(self._of_firm[firm].values()), ">=", 1)
        firms = []
        for versions, held in zip(self._firms, self._of_firm, strict=True):
            theirs = yield from self._lists(versions, held)
            firms.append(theirs)
        for w, (versions, held) in enumerate(zip(self._workers, self._of_worker, strict=True)):
            own = yield from self._lists(versions, held)
            for worker_or_tied, firm_or_tied in self._ways_to_block:
                yield from self._no_blocking_rows(w, own, firms, worker_or_tied, firm_or_tied)
            if goal is not None and not goal.summed:
                weights = {x: goal.weights[w, f] for f, x in held.items()}
                yield self._row({**weights, "worst": -1}, "<=", 0)

    def _lists(
        self, versions: list[Ranks], held: dict[int, str]
    ) -> Generator[str, None, list[_List]]:
        """Yield the rows that define an agent's prefix sums, and return its list in each profile.

        `held` has the variable of each of its pairs. Equal lists share one `_List`.
        """
        keys = []
        distinct = {}
        for ranks in paced(versions, self._deadline):
            key = tuple(ranks.items())
            keys.append(key)
            if key in distinct:
                continue
            partners = [other for other in ranks if other in held]
            prefix_sums: list[tuple[str, ...]] = [()]
            for position, other in enumerate(partners, 1):
                terms = (*prefix_sums[-1], held[other])
                if position % PLACES_PER_SUM == 0:
                    self._sums += 1
                    total = f"s{self._sums}"
                    yield self._row({**Counter(terms), total: -1}, "=", 0)
                    terms = (total,)
                prefix_sums.append(terms)
            distinct[key] = _List(ranks, [ranks[other] for other in partners], prefix_sums)
        return [distinct[key] for key in keys]

    def _no_blocking_rows(
        self,
        w: int,
        own: list[_List],
        firms: list[list[_List]],
        worker_or_tied: bool,
        firm_or_tied: bool,
    ) -> Iterator[str]:
        """The rows that keep each pair of worker w from blocking."""
        listed = set().union(*(version.ranks for version in own))
        for f in paced(sorted(f for f in listed if self._seats[f]), self._deadline):
            seats = self._seats[f]
            combinations = self._list_combinations(w, f, own, firms[f], worker_or_tied)
            for better_firms, theirs in combinations:
                # A firm with fewer pairs than seats always has room, so the worker must be content.
                fills = seats <= len(self._of_firm[f])
                need = seats if fills else 1
                terms = Counter(dict.fromkeys(better_firms, need))
                if fills:
                    terms.update(theirs.ahead_of(w, or_tied=firm_or_tied))
                if (w, f) in self._x:
                    if not worker_or_tied:
                        terms[self._x[w, f]] += need
                    if fills and firm_or_tied:  # The firm's sum has the pair too; count it once.
                        terms[self._x[w, f]] -= 1
                yield self._row(terms, ">=", need)

    def _list_combinations(
        self, w: int, f: int, own: list[_List], theirs: list[_List], or_tied: bool
    ) -> list[tuple[tuple[str, ...], _List]]:
        """The combinations of lists in which the pair (w, f) must not block, one for each row.

        Each is given as the variables whose sum is 1 if w is content, and the list of f.
        """
        if not self._problem.independent:
            mixes = list(dict.fromkeys(zip(own, theirs, strict=True)))
            mixes = [(mine, other) for mine, other in mixes if f in mine.ranks and w in other.ranks]
        else:
            own = [version for version in dict.fromkeys(own) if f in version.ranks]
            theirs = [version for version in dict.fromkeys(theirs) if w in version.ranks]
            if len(own) * len(theirs) > max(MOST_MIXES, len(own), len(theirs)):
                # A worker has one firm, so it is content in all its lists exactly if that firm is
                # ahead of f in all of them. One sum then stands for every list of the worker.
                ahead = self._of_worker[w]
                for version in paced(own, self._deadline):
                    worst = version.ranks[f] if or_tied else version.ranks[f] - 1
                    ahead = {g: x for g, x in ahead.items() if version.ranks[g] <= worst}
                return [(tuple(ahead.values()), other) for other in theirs]
            mixes = list(product(own, theirs))
        return [(mine.ahead_of(f, or_tied=or_tied), other) for mine, other in mixes]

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
            for lists in paced(versions, self._deadline):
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
