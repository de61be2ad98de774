"""The definition as a CNF formula, with a ladder or a sequential counter along each list.

models/README.md states the formula and proves it right. Every auxiliary variable is a function of
the pair variables, so the formula has exactly one model for each robust matching.

This statement of blocking is the oracle's own, so that it shares no bug with any other.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias, assert_never

from robust_cp.market import Assignment, Pair, Problem
from robust_cp.market.assignments import assignment_of
from robust_cp.market.features import require_support
from robust_cp.oracles.sat_agents import EncodedAgent, EncodedFirm, FilledLiterals, agents_of
from robust_cp.oracles.sat_gates import FALSE, Clause, Defined, Gates
from robust_cp.oracles.sat_pruning import strike_out
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import TooLargeError

# Workers, each with its `FilledLiterals` for one firm, on each list that it may hold.
_Suitors: TypeAlias = tuple[tuple[int, tuple[tuple[int, int], ...]], ...]

# The solver takes some 800 bytes for each variable. An export can be larger, because its clauses
# are written out as they are made.
MAX_VARIABLES_SOLVED = 3_000_000
MAX_VARIABLES_WRITTEN = 30_000_000


class LadderFormula:
    """The formula of a problem. Variable v is the pair `pairs[v - 1]`; the auxiliary ones follow.

    With k profiles and lists of total length m in each, there are O(k m) clauses at capacity 1. A
    firm of capacity c multiplies its share by c at most. With `narrowed`, the pairs that
    `strike_out` removes get no variable; the models are the same matchings. Two people share one
    variable, with the earlier as its worker, and a person has one ladder for both its roles.

    >>> from robust_cp.market import Market
    >>> formula = LadderFormula(Problem(Market.from_arrays([([[0]], [[0]])])), Deadline())
    >>> formula.pairs, list(formula.clauses())
    ([(0, 0)], [[1]])
    """

    def __init__(self, problem: Problem, deadline: Deadline, *, narrowed: bool = False) -> None:
        require_support(problem, "method", "sat")
        self._problem, self._deadline = problem, deadline
        self._workers, self._firms = agents_of(problem.market, deadline)
        self._people = problem.market.people is not None
        # Each agent once: a person is both a worker and a firm.
        self._agents = list(dict.fromkeys([*self._workers, *self._firms]))
        self._choose_candidates(narrowed)
        self.pairs: list[Pair] = []
        for w, worker in enumerate(self._workers):
            deadline.check()
            for f in sorted(worker.candidates.difference(worker.variable)):
                self.pairs.append((w, f))
                worker.variable[f] = self._firms[f].variable[w] = len(self.pairs)
        self._groups = list(dict.fromkeys(firm.group for firm in self._firms if firm.group))
        for firm in paced(self._firms, deadline):
            if firm.group:
                for w, x in firm.variable.items():
                    firm.group.pairs_of.setdefault(w, []).append(x)
        self._gates = Gates(len(self.pairs), deadline)
        self._require_room(MAX_VARIABLES_SOLVED if narrowed else MAX_VARIABLES_WRITTEN)

    @property
    def variables(self) -> int:
        """The number of variables, which grows until `clauses` is exhausted."""
        return self._gates.variables

    def read(self, model: list[int]) -> tuple[Assignment, Clause]:
        """A model's matching, and a clause that excludes it and no other robust matching."""
        chosen = [literal for literal in model[: len(self.pairs)] if literal > 0]
        pairs = [self.pairs[variable - 1] for variable in chosen]
        if self._people:
            pairs += [(f, w) for w, f in pairs]
        matching = assignment_of(self._problem.market, [w for w, _ in pairs], [f for _, f in pairs])
        # The clause excludes all its supersets too. No superset is robust: an added pair would
        # block this matching or, at a closed firm, be part of a coalition.
        return matching, [-variable for variable in chosen]

    def clauses(self) -> Iterator[Clause]:
        """The clauses, made as they are asked for.

        Each method below yields the clauses that define some literals, and returns the literals.
        """
        for w, f in self._problem.require:
            yield [self._workers[w].variable[f]] if f in self._workers[w].variable else []
        for w, f in self._problem.forbid:
            if f in self._workers[w].variable:
                yield [-self._workers[w].variable[f]]
        for f in self._problem.must_run:
            yield list(self._firms[f].variable.values())
        self._gates = Gates(len(self.pairs), self._deadline)
        for group in self._groups:
            for w, pairs in paced(group.pairs_of.items(), self._deadline):
                group.variable[w] = yield from self._gates.disjunction(pairs)
        for agent in (*self._agents, *self._groups):
            agent.filled = []
            for ranks in agent.lists:
                self._deadline.check()
                literals = yield from self._filled_literals(agent, ranks)
                agent.filled.append(literals)
        for f, firm in enumerate(self._firms):
            if firm.minimum:
                firm.runs = yield from self._gates.at_least(firm.variable.values(), firm.minimum)
                yield from (list(filter(None, (-x, firm.runs))) for x in firm.variable.values())
                yield from self._no_coalition(f)
        for w in range(len(self._workers)):
            self._deadline.check()
            if self._problem.independent:
                yield from self._no_block_across_profiles(w)
            else:
                yield from self._no_block_within_profiles(w)

    def _choose_candidates(self, narrowed: bool) -> None:
        if narrowed:
            strike_out(self._problem, self._workers, self._firms, self._deadline)

    def _require_room(self, limit: int) -> None:
        size = len(self.pairs) + sum(
            len(agent.lists) * agent.seats * max(0, len(agent.variable) - agent.seats + 1)
            for agent in self._agents
        )
        size += sum(
            len(group.lists) * group.seats * max(0, len(group.pairs_of) - group.seats + 1)
            for group in self._groups
        )
        size += sum(2 * len(f.lists) * len(f.variable) for f in self._firms if f.group)
        if self._problem.market.minimums is not None:
            size += self._size_of_coalitions()
        if size > limit:
            raise TooLargeError(
                f"The SAT encoding would have about {size:,} variables, and the limit is "
                f"{limit:,}. For one matching, use robust-cp solve with method auto. The model of "
                "cpsat, as a method or an export, does not grow with the capacities."
            )

    def _size_of_coalitions(self) -> int:
        """About how many variables the counters of `_no_coalition` have."""
        listed_by = Counter(
            f for worker in paced(self._workers, self._deadline) for f in set().union(*worker.lists)
        )
        size = 0
        for f, firm in enumerate(self._firms):
            size += firm.minimum * max(0, listed_by[f] - firm.minimum + 1)
            if firm.minimum and firm.group:
                too_many = max(0, firm.group.seats - firm.minimum + 1)
                size += too_many * max(0, len(firm.group.pairs_of) - too_many + 1)
        return size * len(self._problem.market.profiles)

    def _filled_literals(
        self, agent: EncodedAgent, ranks: dict[int, int]
    ) -> Defined[FilledLiterals]:
        """Encode the agent's capacity along one list, and return that list's `FilledLiterals`."""
        if not agent.seats:
            return {}  # An agent without seats is in no blocking pair.
        partners = [other for other in ranks if other in agent.variable]
        held = [agent.variable[other] for other in partners]
        full = yield from self._gates.at_most(held, agent.seats)
        agent.full = full[-1]
        order = [ranks[other] for other in partners]
        return {
            other: (full[bisect_left(order, rank)], full[bisect_right(order, rank)])
            for other, rank in ranks.items()
        }

    def _no_block_within_profiles(self, w: int) -> Iterator[Clause]:
        """No pair of this worker blocks with both lists taken from one profile."""
        worker = self._workers[w]
        written = set()
        for profile, own in enumerate(worker.list_in):
            self._deadline.check()
            for f, literals in worker.filled[own].items():
                if self._people and f < w:
                    continue  # The earlier person wrote this pair's clauses.
                firm = self._firms[f]
                other = firm.list_in[profile]
                if firm.accepts(w, other) and (f, own, other) not in written:
                    written.add((f, own, other))
                    theirs = firm.filled[other][w]
                    if firm.group:
                        theirs = yield from self._firm_or_group(firm, other, w)
                    yield from self._no_block(w, f, literals, theirs)

    def _no_block_across_profiles(self, w: int) -> Iterator[Clause]:
        """No pair of this worker blocks under `independent`, where any two lists can meet.

        That holds if one of the two agents is content by all its lists. So each side's literals are
        conjoined, which avoids a clause for every two lists.
        """
        worker = self._workers[w]
        for f in sorted(set().union(*worker.filled)):
            self._deadline.check()
            if self._people and f < w:
                continue
            firm, theirs = self._firms[f], []
            for index in range(len(firm.lists)):
                if firm.accepts(w, index):
                    theirs.append((yield from self._firm_or_group(firm, index, w)))
            if theirs:
                own = [literals[f] for literals in worker.filled if f in literals]
                of_worker = yield from self._filled_in_all(own)
                of_firm = yield from self._filled_in_all(theirs)
                yield from self._no_block(w, f, of_worker, of_firm)

    def _firm_or_group(self, firm: EncodedFirm, index: int, w: int) -> Defined[tuple[int, int]]:
        """The firm's `FilledLiterals` for w on one list, for which its group can stand in.

        The group decides only if the firm has a free seat. It has room for a worker that it holds.
        """
        above, level = firm.filled[index][w]
        if (group := firm.group) is None:
            return above, level
        group_above, group_level = group.filled[firm.group_lists[index]][w]
        if not group.has_list:  # It has all workers level, but turns nobody out.
            group_above = group_level
        inside = group.variable.get(w, FALSE)

        def or_group(own: int, of_group: int, unless: int = inside) -> Defined[int]:
            refuses = yield from self._gates.conjunction([of_group], unless=[unless, firm.full])
            return (yield from self._gates.disjunction([own, refuses]))

        match self._problem.ties:  # A literal that the rule does not read is left out.
            case "super":
                return (yield from or_group(above, group_above)), FALSE
            case "strong":
                # A move within the group is no gain for it, so it blocks only if the worker gains.
                no_gain = yield from self._gates.disjunction([group_level, inside])
                above = yield from or_group(above, group_above)
                return above, (yield from or_group(level, no_gain, unless=FALSE))
            case "weak":
                return FALSE, (yield from or_group(level, group_level))
            case _:
                assert_never(self._problem.ties)

    def _filled_in_all(self, by_list: list[tuple[int, int]]) -> Defined[tuple[int, int]]:
        """Conjoin an agent's two `FilledLiterals` for one partner over several of its lists."""
        above, level = zip(*by_list, strict=True)
        above_in_all = yield from self._gates.conjunction(above)
        level_in_all = yield from self._gates.conjunction(level)
        return above_in_all, level_in_all

    def _no_block(
        self, w: int, f: int, of_worker: tuple[int, int], of_firm: tuple[int, int]
    ) -> list[Clause]:
        """The clauses that keep a pair from blocking, given its `FilledLiterals` for each other."""
        worker, firm = self._workers[w], self._firms[f]
        x = worker.variable.get(f, FALSE)
        clauses = self._one_is_content(x, of_worker, of_firm)
        if x and worker.seats > 1:  # Here x does not imply that the worker is content.
            clauses = [clause if x in clause else [x, *clause] for clause in clauses]
        if firm.minimum:  # A closed firm is in no blocking pair.
            return [[-firm.runs, *clause] for clause in clauses if firm.runs]
        return clauses

    def _one_is_content(
        self, x: int, worker: tuple[int, int], firm: tuple[int, int]
    ) -> list[Clause]:
        """The tie rule's clauses for the pair of variable x, if the worker has one place."""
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

    def _no_coalition(self, f: int) -> Iterator[Clause]:
        """The firm runs, or has too few suitors, or its group has no room for enough of them."""
        firm, group = self._firms[f], self._firms[f].group
        if group and group.seats < firm.minimum:
            return
        for suitors in self._possible_suitors(f):
            if len(suitors) < firm.minimum:
                continue
            content = {}
            for w, by_list in paced(suitors, self._deadline):
                inside = group.variable.get(w, FALSE) if group else FALSE
                content[w] = yield from self._no_suitor(list(by_list), inside)
            spare = len(suitors) - firm.minimum
            too_few = yield from self._gates.at_least(content.values(), spare + 1)
            no_room = FALSE
            if group:
                kept = []  # for each worker, that it is in the group and no suitor
                for w, inside in paced(group.variable.items(), self._deadline):
                    stays = yield from self._gates.conjunction([inside, content.get(w, inside)])
                    kept.append(stays)
                no_room = yield from self._gates.at_least(kept, group.seats - firm.minimum + 1)
            yield list(filter(None, (firm.runs, too_few, no_room)))

    def _possible_suitors(self, f: int) -> Iterator[_Suitors]:
        """The workers with whom the firm makes an acceptable pair, for each distinct scenario."""
        firm, independent, seen = self._firms[f], self._problem.independent, set()
        for profile, index in enumerate(firm.list_in):
            found = []
            for w in paced(firm.lists[index], self._deadline):
                worker = self._workers[w]
                lists = worker.filled if independent else [worker.filled[worker.list_in[profile]]]
                by_list = tuple(literals[f] for literals in lists if f in literals)
                if by_list and firm.accepts(w, index):
                    found.append((w, by_list))
            if (suitors := tuple(found)) not in seen:
                seen.add(suitors)
                yield suitors

    def _no_suitor(self, by_list: list[tuple[int, int]], inside: int) -> Defined[int]:
        """A literal that says that by none of these lists would a worker move to a closed firm.

        `inside` says that the worker is in the firm's group.
        """
        above, level = yield from self._filled_in_all(by_list)
        match self._problem.ties:
            case "super":
                return above
            case "strong":
                level_within = yield from self._gates.conjunction([level, inside])
                return (yield from self._gates.disjunction([above, level_within]))
            case "weak":
                return level
            case _:
                assert_never(self._problem.ties)
