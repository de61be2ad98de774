"""The definition as a CNF formula, with a ladder or a sequential counter along each list.

models/README.md states the formula and proves it right. Every auxiliary variable is a function of
the pair variables, so the formula has exactly one model for each robust matching.

This statement of blocking is the oracle's own, so that it shares no bug with any other.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Generator, Iterator, Sequence
from typing import TypeAlias, assert_never

from robust_cp.market import Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.oracles.sat_agents import EncodedAgent, FilledLiterals, agents_of
from robust_cp.oracles.sat_pruning import strike_out
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

_Clause: TypeAlias = list[int]

_NO_LITERAL = 0  # stands for false; no variable has this number, so `filter(None, ...)` drops it
# The solver takes some 800 bytes for each variable. An export can be larger, because its clauses
# are written out as they are made.
MAX_VARIABLES_SOLVED = 3_000_000
MAX_VARIABLES_WRITTEN = 30_000_000


class LadderFormula:
    """The formula of a problem. Variable v is the pair `pairs[v - 1]`; the auxiliary ones follow.

    With k profiles and lists of total length m in each, there are O(k m) clauses at capacity 1. A
    firm of capacity c multiplies its share by c at most. With `narrowed`, the pairs that
    `strike_out` removes get no variable; the models are the same matchings.

    >>> from robust_cp.market import Market
    >>> formula = LadderFormula(Problem(Market.from_arrays([([[0]], [[0]])])), Deadline())
    >>> formula.pairs, list(formula.clauses())
    ([(0, 0)], [[1]])
    """

    def __init__(self, problem: Problem, deadline: Deadline, *, narrowed: bool = False) -> None:
        require_support(problem, "method", "sat")
        self._problem, self._deadline = problem, deadline
        self._workers, self._firms = agents_of(problem.market, deadline)
        if narrowed:
            strike_out(problem, self._workers, self._firms, deadline)
        self.pairs: list[Pair] = []
        for w, worker in enumerate(self._workers):
            deadline.check()
            for f in sorted(worker.candidates):
                self.pairs.append((w, f))
                worker.variable[f] = self._firms[f].variable[w] = len(self.pairs)
        self.variables = len(self.pairs)  # grows until `clauses` is exhausted
        self._require_room(MAX_VARIABLES_SOLVED if narrowed else MAX_VARIABLES_WRITTEN)

    def clauses(self) -> Iterator[_Clause]:
        """The clauses, made as they are asked for.

        Each method below yields the clauses that define some literals, and returns the literals.
        """
        for w, f in self._problem.require:
            yield [self._workers[w].variable[f]] if f in self._workers[w].variable else []
        for w, f in self._problem.forbid:
            if f in self._workers[w].variable:
                yield [-self._workers[w].variable[f]]
        self.variables = len(self.pairs)
        for agent in (*self._workers, *self._firms):
            agent.filled = []
            for ranks in agent.lists:
                self._deadline.check()
                literals = yield from self._filled_literals(agent, ranks)
                agent.filled.append(literals)
        for w in range(len(self._workers)):
            self._deadline.check()
            if self._problem.independent:
                yield from self._no_block_across_profiles(w)
            else:
                yield from self._no_block_within_profiles(w)

    def _require_room(self, limit: int) -> None:
        size = len(self.pairs) + sum(
            len(agent.lists) * agent.seats * max(0, len(agent.variable) - agent.seats + 1)
            for agent in (*self._workers, *self._firms)
        )
        if size > limit:
            raise TooLargeError(
                f"The SAT encoding would have about {size:,} variables, and the limit is "
                f"{limit:,}. For one matching, use robust-cp solve with method auto. The model of "
                "cpsat, as a method or an export, does not grow with the capacities."
            )

    def _filled_literals(
        self, agent: EncodedAgent, ranks: dict[int, int]
    ) -> Generator[_Clause, None, FilledLiterals]:
        """Encode the agent's capacity along one list, and return that list's `FilledLiterals`."""
        if not agent.seats:
            return {}  # A firm without seats is in no blocking pair.
        partners = [other for other in ranks if other in agent.variable]
        held = [agent.variable[other] for other in partners]
        if agent.seats == 1:
            full = yield from self._ladder(held)
        else:
            full = yield from self._sequential_counter(held, agent.seats)
        order = [ranks[other] for other in partners]
        return {
            other: (full[bisect_left(order, rank)], full[bisect_right(order, rank)])
            for other, rank in ranks.items()
        }

    def _ladder(self, held: list[int]) -> Generator[_Clause, None, list[int]]:
        """Ladder encoding: at most one of `held` is true.

        Item t of the result is a literal that says that one of the first t is true.
        """
        full = [_NO_LITERAL, *held[:1]]
        for x in held[1:]:
            self.variables += 1
            before, now = full[-1], self.variables
            yield [-before, -x]
            yield [-before, now]
            yield [-x, now]
            yield [-now, before, x]
            full.append(now)
        return full

    def _sequential_counter(
        self, held: list[int], seats: int
    ) -> Generator[_Clause, None, list[int]]:
        """Sequential counter: at most `seats` of `held` are true.

        Item t of the result is a literal that says that `seats` of the first t are true.
        """
        full = [_NO_LITERAL]
        before: dict[int, int] = {}  # by j, the variable for "at least j so far are true"
        for t, x in enumerate(held, 1):
            self._deadline.check()
            if seats in before:
                yield [-before[seats], -x]
            now = {}
            # A count that the remaining entries cannot raise to `seats` needs no variable.
            for j in range(max(1, seats - (len(held) - t)), min(t, seats) + 1):
                self.variables += 1
                now[j] = reached = self.variables
                if j < t:
                    yield [-before[j], reached]
                    yield [-reached, before[j], x]
                else:
                    yield [-reached, x]
                if j > 1:
                    yield [-before[j - 1], -x, reached]
                    yield [-reached, before[j - 1]]
                else:
                    yield [-x, reached]
            before = now
            full.append(now.get(seats, _NO_LITERAL))
        return full

    def _no_block_within_profiles(self, w: int) -> Iterator[_Clause]:
        """No pair of this worker blocks with both lists taken from one profile."""
        worker = self._workers[w]
        written = set()
        for profile, own in enumerate(worker.list_in):
            self._deadline.check()
            for f, literals in worker.filled[own].items():
                firm = self._firms[f]
                other = firm.list_in[profile]
                if w in firm.filled[other] and (f, own, other) not in written:
                    written.add((f, own, other))
                    x = worker.variable.get(f, _NO_LITERAL)
                    yield from self._no_block(x, literals, firm.filled[other][w])

    def _no_block_across_profiles(self, w: int) -> Iterator[_Clause]:
        """No pair of this worker blocks under `independent`, where any two lists can meet.

        That holds if one of the two agents is content by all its lists. So each side's literals are
        conjoined, which avoids a clause for every two lists.
        """
        worker = self._workers[w]
        for f in sorted(set().union(*worker.filled)):
            self._deadline.check()
            theirs = [literals[w] for literals in self._firms[f].filled if w in literals]
            if theirs:
                own = [literals[f] for literals in worker.filled if f in literals]
                of_worker = yield from self._filled_in_all(own)
                of_firm = yield from self._filled_in_all(theirs)
                yield from self._no_block(worker.variable.get(f, _NO_LITERAL), of_worker, of_firm)

    def _filled_in_all(
        self, by_list: list[tuple[int, int]]
    ) -> Generator[_Clause, None, tuple[int, int]]:
        """Conjoin an agent's two `FilledLiterals` for one partner over several of its lists."""
        above, level = zip(*by_list, strict=True)
        above_in_all = yield from self._conjunction(above)
        level_in_all = yield from self._conjunction(level)
        return above_in_all, level_in_all

    def _conjunction(self, literals: Sequence[int]) -> Generator[_Clause, None, int]:
        """Tseitin encoding of a conjunction: a literal that is true exactly when all these are."""
        distinct = sorted(set(literals))
        if len(distinct) == 1 or distinct[0] == _NO_LITERAL:
            return distinct[0]
        self.variables += 1
        for literal in distinct:
            yield [-self.variables, literal]
        yield [self.variables, *(-literal for literal in distinct)]
        return self.variables

    def _no_block(self, x: int, worker: tuple[int, int], firm: tuple[int, int]) -> list[_Clause]:
        """The clauses that keep the pair of variable x from blocking.

        `worker` and `firm` are the two agents' `FilledLiterals` for each other.
        """
        (worker_above, worker_level), (firm_above, firm_level) = worker, firm
        match self._problem.ties:
            case "super":
                # The second clause follows from the first. It lets unit propagation do the work
                # of deferred acceptance.
                exact = list(filter(None, (x, worker_above, firm_above)))
                implied = list(filter(None, (worker_level, firm_above)))
                return [exact] if exact == implied else [exact, implied]
            case "strong":
                # Whichever of the two would gain, the other would lose. x implies `worker_level`.
                if_worker_gains = list(filter(None, (worker_level, firm_above)))
                if_firm_gains = list(filter(None, (x, worker_above, firm_level)))
                if if_worker_gains == if_firm_gains:
                    return [if_worker_gains]
                return [if_worker_gains, if_firm_gains]
            case "weak":
                return [list(filter(None, (worker_level, firm_level)))]
            case _:
                assert_never(self._problem.ties)
