"""The clauses for couples, whose members are placed together and block together.

An *option* is a pair of firms on a couple's list. The couple blocks with one unless it holds that
option, or holds one that shields it, or a firm that a member would enter *refuses*. A firm refuses
if its shields from the newcomers leave too few seats for them. One that nobody enters has no say.

Variables are made in the order of the agents' names, which is part of the certificate format.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from robust_cp.certificates.checker.circuit import FALSE, TRUE, Circuit
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.market import UNMATCHED, Ints
from robust_cp.market.couples import firm_pairs, joint_lists
from robust_cp.runtime.deadline import paced

Option: TypeAlias = tuple[int, int]  # the firm of each member, or UNMATCHED


class Entry(NamedTuple):
    """A firm of an option, and the pairs of the one or two members who would be there."""

    firm: int
    pairs: list[int]


class CoupleRules:
    """Adds to a circuit that each couple holds an acceptable option or none, and does not block.

    `variable[p]` says that pair p is matched. `content` has, for each view, the literals for "the
    pair's agent is full of shields from it".
    """

    def __init__(
        self, circuit: Circuit, pairs: LivePairs, variable: Ints, content: Mapping[PairLists, Ints]
    ) -> None:
        self._circuit, self._pairs = circuit, pairs
        self._variable, self._content = variable, content
        self._profiles = pairs.problem.market.profiles

    def add_all(self, members: Ints) -> None:
        """Add the clauses of every couple. `members` has a row of two workers for each."""
        pairs, positions = self._pairs, range(len(self._profiles))
        # The agents of a block each take their list from any profile of one of these sets.
        mixes = [positions] if pairs.problem.independent else [[each] for each in positions]
        names = pairs.names[WORKERS]
        for couple in sorted(range(len(members)), key=lambda each: names[members.item(each, 0)]):
            own = members[couple].tolist()
            lists = [self._ties(couple, position) for position in positions]
            holds = self._hold_an_option(own, lists)
            for way, level_shields in pairs.ways.items():
                content = [
                    self._content_with(ties, holds, level_shields[WORKERS]) for ties in lists
                ]
                for option in holds:
                    entries = self._entries(own, option)
                    for mix in paced(mixes, self._circuit.deadline):
                        stays = self._circuit.all_of(content[p].get(option, TRUE) for p in mix)
                        if stays != TRUE:
                            self._forbid_blocking([holds[option], stays], entries, mix, way)

    def _ties(self, couple: int, position: int) -> list[list[Option]]:
        """The couple's list in one profile, as ties of options, best first."""
        self._circuit.deadline.check()
        profile = self._profiles[position]
        lists, options = joint_lists(profile), firm_pairs(profile, couple).tolist()
        ranked = zip(lists.row_ranks(couple).tolist(), options, strict=True)
        return [
            [(first, second) for _, (first, second) in tie]
            for _, tie in groupby(ranked, key=lambda entry: entry[0])
        ]

    def _hold_an_option(
        self, members: list[int], lists: list[list[list[Option]]]
    ) -> dict[Option, int]:
        """For each option of any of these lists, by name, the literal for "the couple holds it".

        Adds that a member has one firm at most, and only as part of an option on every list.
        """
        circuit, pairs = self._circuit, self._pairs
        places = []  # for each member, the literal for each firm that it may have, and for none
        for member in members:
            live = pairs.living(pairs.scenario(0, 0)[WORKERS].row(member))
            at = {pairs.ends(pair)[FIRMS]: self._variable.item(pair) for pair in live}
            places.append(at | {UNMATCHED: -circuit.counter(1, sorted(at.values()))[-1]})

        def by_name(option: Option) -> list[tuple[str, ...]]:
            return [() if firm == UNMATCHED else (pairs.names[FIRMS][firm],) for firm in option]

        listed = [{option for tie in ties for option in tie} for ties in lists]
        holds = dict.fromkeys(sorted(set.union(*listed), key=by_name), FALSE)
        using: dict[int, list[int]] = defaultdict(list)  # by literal of a place, its options
        for option in sorted(set.intersection(*listed), key=by_name):
            both = [at.get(firm, FALSE) for at, firm in zip(places, option, strict=True)]
            holds[option] = circuit.all_of(both)
            for literal in both:
                using[literal].append(holds[option])
        for at in places:
            for firm, literal in at.items():
                if firm != UNMATCHED:
                    circuit.add(-literal, *using[literal])
        return holds

    def _content_with(
        self, ties: list[list[Option]], holds: Mapping[Option, int], level_shields: bool
    ) -> dict[Option, int]:
        """For each option of a list, the literal for "the couple holds a shield from it"."""
        content: dict[Option, int] = {}
        better = FALSE
        for tie in ties:
            as_good = self._circuit.any_of([better, *(holds[option] for option in tie)])
            content |= dict.fromkeys(tie, as_good if level_shields else better)
            better = as_good
        return content

    def _entries(self, members: list[int], option: Option) -> list[Entry]:
        """The option's one or two firms, with the first member's first."""
        at: dict[int, list[int]] = defaultdict(list)
        for member, firm in zip(members, option, strict=True):
            if firm != UNMATCHED:
                at[firm].append(self._pairs.number(WORKERS, member, firm))
        return [Entry(firm, own) for firm, own in at.items()]

    def _forbid_blocking(
        self, couple_stays: list[int], entries: list[Entry], mix: Sequence[int], way: str
    ) -> None:
        """Add that one of `couple_stays` is true, or else the firms stand in the option's way."""
        circuit = self._circuit
        circuit.require_room(len(entries))

        def refuses(entry: Entry, way: str) -> int:
            views = [self._pairs.scenario(position, position, way)[FIRMS] for position in mix]
            return circuit.all_of([self._refuses(entry, view) for view in views])

        if way != "firm":
            circuit.add(*couple_stays, *(refuses(entry, way) for entry in entries))
            return
        # Under `strong` it is enough that one entered firm gains, if the other would not lose. In
        # the way "worker" a firm refuses just when it would lose.
        for gainer in entries:
            others = [refuses(entry, "worker") for entry in entries if entry is not gainer]
            not_entered = circuit.all_of(self._variable[gainer.pairs].tolist())
            circuit.add(*couple_stays, *others, not_entered, refuses(gainer, way))

    def _refuses(self, entry: Entry, view: PairLists) -> int:
        """The literal for "the firm is entered, and by this list has no room for the members".

        If both are to be there it may have any value while both are, as the option is then held.
        """
        circuit, pairs, variable = self._circuit, self._pairs, self._variable
        if view.edge[entry.pairs].min() < 0:
            return TRUE
        worse = max(entry.pairs, key=view.edge.item)
        full = self._content[view].item(worse)
        if len(entry.pairs) == 1:
            # Where level partners shield, a member who is there already is counted among them.
            return circuit.all_of([full, -variable.item(worse)]) if view.level_shields else full
        # Two need two seats. So one shield fewer is enough, unless a member is one of the shields.
        row = pairs.living(view.row(entry.firm))
        row.sort(key=lambda pair: (view.edge.item(pair), variable.item(pair)))
        shields = pairs.living(view.before(entry.firm, view.edge.item(worse)))
        seats = max(0, pairs.seats[FIRMS][entry.firm] - 1)
        nearly_full = circuit.counter(seats, variable[row].tolist(), limits=False)[len(shields)]
        absent = [-variable.item(pair) for pair in entry.pairs if pair in shields]
        return circuit.any_of([full, circuit.all_of([nearly_full, *absent])])
