"""The formula of a market with couples: `LadderFormula`, and what the couples add to it.

A couple has a variable for each pair of firms that it may hold, and a ladder along each of its
lists. A member's pair variable is the disjunction of those that place it at that firm. Every
auxiliary variable is still a function of the pair variables.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import TypeAlias, assert_never

from robust_cp.market import Assignment, Pair
from robust_cp.oracles.sat_agents import (
    EncodedAgent,
    EncodedCouple,
    EncodedFirm,
    FilledLiterals,
    couples_of,
)
from robust_cp.oracles.sat_couples_pruning import CoupleOffers
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.oracles.sat_gates import FALSE, Clause, Defined
from robust_cp.runtime.deadline import paced

# Two literals about one party to a couple's move: that it would lose, and that it would not gain.
_Objection: TypeAlias = tuple[int, int]


class CouplesFormula(LadderFormula):
    """The formula of a problem with couples."""

    def read(self, model: list[int]) -> tuple[Assignment, Clause]:
        matching, exclusion = super().read(model)
        # A couple may tie (f, g) with (f, unplaced), and then a superset can be robust too.
        for couple in self._couples:
            exclusion += [-y for y in couple.variable.values() if model[y - 1] > 0]
        return matching, exclusion

    def clauses(self) -> Iterator[Clause]:
        self._nearly_filled: dict[EncodedAgent, list[FilledLiterals]] = {
            firm: [] for firm in self._firms
        }
        yield from super().clauses()
        for couple in paced(self._couples, self._deadline):
            yield from self._place_members(couple)
            couple.filled = []
            for ranks in couple.lists:
                couple.filled.append((yield from self._filled_literals(couple, ranks)))
            yield from self._no_couple_block(couple)

    def _choose_candidates(self, narrowed: bool) -> None:
        workers, firms, deadline = self._workers, self._firms, self._deadline
        self._couples = couples_of(self._problem.market, workers, firms, deadline)
        if narrowed:
            CoupleOffers(self._problem, workers, firms, self._couples, deadline).propagate()

    def _place_members(self, couple: EncodedCouple) -> Iterator[Clause]:
        """Give the couple its variables, and tie its members' pair variables to them."""
        ways: dict[int, list[int]] = {
            x: [] for w in couple.members for x in self._workers[w].variable.values()
        }
        for code in sorted(couple.candidates):
            y = couple.variable[code] = self._gates.fresh()
            for w, f in couple.places(code):
                x = self._workers[w].variable[f]
                ways[x].append(y)
                yield [-y, x]
        yield from ([-x, *variables] for x, variables in ways.items())

    def _filled_literals(
        self, agent: EncodedAgent, ranks: dict[int, int]
    ) -> Defined[FilledLiterals]:
        """For a firm, also note in `_nearly_filled` the literals for all its seats but one."""
        if not isinstance(agent, EncodedFirm) or agent.seats < 2:
            return (yield from super()._filled_literals(agent, ranks))
        partners = [w for w in ranks if w in agent.variable]
        held = [agent.variable[w] for w in partners]
        full, nearly = yield from self._gates.counter(held, [agent.seats, agent.seats - 1], True)
        order = [ranks[w] for w in partners]
        spans = {
            w: (bisect_left(order, rank), bisect_right(order, rank)) for w, rank in ranks.items()
        }
        self._nearly_filled[agent].append(
            {w: (nearly[i], nearly[j]) for w, (i, j) in spans.items()}
        )
        return {w: (full[i], full[j]) for w, (i, j) in spans.items()}

    def _no_couple_block(self, couple: EncodedCouple) -> Iterator[Clause]:
        """The couple blocks with no pair of firms.

        A clause holds for every choice of lists in a scenario if one party objects by all its
        lists, so each party's literals are conjoined.
        """
        for indices, scenario in couple.scenarios(self._problem.independent):
            own = [couple.filled[index] for index in indices]
            for code in sorted(set().union(*own)):
                parties = [[literals[code] for literals in own if code in literals]]
                places = couple.places(code)
                if len(places) == 2 and places[0][1] == places[1][1]:
                    parties.append((yield from self._to_both(couple, places[0][1], scenario)))
                else:
                    for place in places:
                        parties.append((yield from self._to_one(place, scenario)))
                if all(parties):  # Otherwise some firm has no list that accepts the pair.
                    objections = []
                    for by_list in parties:
                        objections.append((yield from self._filled_in_all(by_list)))
                    yield from self._one_objects(couple.variable.get(code, FALSE), objections)

    def _to_one(self, place: Pair, scenario: Sequence[int]) -> Defined[list[_Objection]]:
        """A firm's objections to one member, by each of its lists that has the member."""
        w, firm = place[0], self._firms[place[1]]
        x, objections = firm.variable.get(w, FALSE), []
        for index in sorted({firm.list_in[p] for p in scenario}):
            if firm.accepts(w, index):
                loses, level = firm.filled[index][w]
                # A firm that holds the member already has no say, so it neither objects nor gains.
                if self._problem.ties_in_force == "weak":
                    level = yield from self._gates.conjunction([level], unless=[x])
                elif self._problem.ties_in_force == "strong":
                    level = yield from self._gates.disjunction([level, x])
                objections.append((loses, level))
        return objections

    def _to_both(
        self, couple: EncodedCouple, f: int, scenario: Sequence[int]
    ) -> Defined[list[_Objection]]:
        """A firm's objections to both members: better workers leave it fewer than two seats."""
        firm, objections = self._firms[f], []
        for index in sorted({firm.list_in[p] for p in scenario}):
            ranks = firm.lists[index]
            if firm.seats < 2 or not all(w in ranks for w in couple.members):
                continue
            better, worse = sorted(couple.members, key=ranks.__getitem__)
            full, nearly = firm.filled[index][worse], self._nearly_filled[firm][index][worse]
            held = [firm.variable.get(w, FALSE) for w in (better, worse)]
            # The counts include the members themselves, who are no rivals.
            counted = held[:1] if ranks[better] < ranks[worse] else [], held
            literals = []
            for all_seats, all_but_one, members in zip(full, nearly, counted, strict=True):
                by_others = yield from self._gates.conjunction([all_but_one], unless=members)
                literals.append((yield from self._gates.disjunction([all_seats, by_others])))
            objections.append((literals[0], literals[1]))
        return objections

    def _one_objects(self, y: int, objections: list[_Objection]) -> list[Clause]:
        """The tie rule's clauses for the pair of firms of variable y. The couple is first."""
        loses, no_gain = map(list, zip(*objections, strict=True))
        ties = self._problem.ties_in_force
        match ties:
            case "super":  # The second clause follows from the first, and helps propagation.
                clauses = [[y, *loses], [no_gain[0], *loses[1:]]]
            case "strong":  # Whichever party would gain, another would lose.
                clauses = [
                    [y, *loses[:party], literal, *loses[party + 1 :]]
                    for party, literal in enumerate(no_gain)
                ]
            case "weak":
                clauses = [no_gain]
            case _:
                assert_never(ties)
        return [list(filter(None, clause)) for clause in clauses]
