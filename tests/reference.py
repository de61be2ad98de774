"""The definition, on plain documents, by exhaustive search. It shares no code with the package."""

from itertools import combinations, product

SIDES = ("workers", "firms")
RANK_OBJECTIVES = ("workers", "firms", "egalitarian", "regret")
# A pair blocks if neither of the two would lose, and so many of them would gain.
MUST_GAIN = {"super": 0, "strong": 1, "weak": 2}


def ranks_in(row):
    return {
        other: rank
        for rank, entry in enumerate(row, 1)
        for other in (entry if isinstance(entry, list) else [entry])
    }


def group_of(document):
    """{firm: its group}, for the firms that have one."""
    groups = document.get("groups", {})
    return {firm: name for name, group in groups.items() for firm in group["firms"]}


def _lists(document, profile, side):
    given = {**document["profiles"][0].get(side, {}), **profile.get(side, {})}
    return {agent: ranks_in(row) for agent, row in given.items()}


def group_tables(document):
    """For each profile, {group: {worker: rank}} for the groups that have a list."""
    return [_lists(document, profile, "groups") for profile in document["profiles"]]


def rank_tables(document):
    """For each profile: its name, and {agent: {other: rank}} for the workers and for the firms."""
    tables = []
    for i, profile in enumerate(document["profiles"]):
        workers, firms, groups = (_lists(document, profile, side) for side in (*SIDES, "groups"))
        if has_people(document):
            workers = firms = _lists(document, profile, "people")
        workers |= {w: {} for members in document.get("couples", {}).values() for w in members}
        firms |= {firm: groups[g] for firm, g in group_of(document).items() if firm not in firms}
        tables.append((profile.get("name", chr(ord("A") + i)), workers, firms))
    return tables


def has_people(document):
    return bool(document["profiles"][0].get("people"))


def couple_tables(document):
    """For each profile, {couple: {(firm, firm): rank}}."""

    def ranks(row):
        ties = [entry if isinstance(entry[0], list) else [entry] for entry in row]
        ranked = {tuple(pair): rank for rank, tie in enumerate(ties, 1) for pair in tie}
        return {pair: rank for pair, rank in ranked.items() if pair != (None, None)}

    first = document["profiles"][0].get("couples", {})
    given = [first | profile.get("couples", {}) for profile in document["profiles"]]
    return [{couple: ranks(row) for couple, row in lists.items()} for lists in given]


def has_places(document):
    """Whether each worker's entry in a matching is a list."""
    return any(places != 1 for places in document.get("worker_capacities", {}).values())


def pairs(matching):
    """The (worker, firm) pairs of a matching, whose entries may be lists."""
    return [
        (worker, firm)
        for worker, entry in matching.items()
        for firm in (entry if isinstance(entry, list) else [entry])
        if firm is not None
    ]


def _gains(ranks, new, held, capacity):
    """By each seat that an agent could give `new`: 1 if it would gain, 0 if not care, else -1."""
    free = [1] if len(held) < capacity else []
    steps = [ranks[old] - ranks[new] if old in ranks else 1 for old in held]
    return free + [(step > 0) - (step < 0) for step in steps]


class _Outcome:
    """Who holds whom in one matching, and what each could hold."""

    def __init__(self, document, tables, matching):
        _, workers, firms = tables[0]
        matched, self.group_of = pairs(matching), group_of(document)
        self.has = {worker: [] for worker in workers}
        self.held = {firm: [] for firm in firms}
        self.in_group = {group: [] for group in document.get("groups", {})}
        for worker, firm in matched:
            self.has[worker].append(firm)
            self.held[firm].append(worker)
            if firm in self.group_of:
                self.in_group[self.group_of[firm]].append(worker)
        self.places = dict.fromkeys(workers, 1) | document.get("worker_capacities", {})
        self.seats = dict.fromkeys(firms, 1) | document.get("capacities", {})
        self.least = dict.fromkeys(firms, 0) | document.get("minimums", {})
        self.limit = {name: g["capacity"] for name, g in document.get("groups", {}).items()}
        self.closed = [firm for firm in firms if self.least[firm] >= 2 and not self.held[firm]]

    def infeasibilities(self):
        for firm, held in self.held.items():
            if len(held) > self.seats[firm]:
                yield "capacity", None, None, firm
            if 0 < len(held) < self.least[firm]:
                yield "minimum", None, None, firm
        for group, held in self.in_group.items():
            if len(held) > self.limit[group]:
                yield "group_capacity", None, None, group
        for worker, own in self.has.items():
            if len(own) > self.places[worker]:
                yield "worker_capacity", None, worker, None

    def accepts(self, firms, groups, worker, firm):
        return worker in firms[firm] and worker in groups.get(self.group_of.get(firm), [worker])

    def has_room_for(self, firm, newcomers):
        """Whether the firm's group can take these workers, once they have left their places."""
        group = self.group_of.get(firm)
        return group is None or len({*self.in_group[group], *newcomers}) <= self.limit[group]

    def willing(self, ranks, firms, groups, worker, firm, ties):
        """Whether the pair would block if the firm had no minimum. `ranks` are the worker's."""
        own, held, group = self.has[worker], self.held[firm], self.group_of.get(firm)
        if firm not in ranks or firm in own or not self.accepts(firms, groups, worker, firm):
            return False
        by_worker = _gains(ranks, firm, own, self.places[worker])
        if len(held) >= self.seats[firm]:
            by_firm = _gains(firms[firm], worker, held, 0)
        else:
            others = [other for other in self.in_group.get(group, ()) if other != worker]
            by_firm = [1] if self.has_room_for(firm, [worker]) else []
            if group in groups:
                by_firm += _gains(groups[group], worker, others, 0)
            if ties == "strong" and worker in self.in_group.get(group, ()):
                by_worker = [gain for gain in by_worker if gain > 0]
        gains = product(by_worker, by_firm)
        return any(min(two) >= 0 and sum(two) >= MUST_GAIN[ties] for two in gains)

    def in_coalitions(self, firm, suitors):
        """Those who are in some set of suitors that could open the closed firm."""
        sets = combinations(suitors, self.least[firm])
        return {worker for each in sets if self.has_room_for(firm, each) for worker in each}


def _gain(new, old):
    """1, 0 or -1, as the rank `new` is better than `old`, level or worse. None is the worst."""
    return 1 if old is None else (new < old) - (new > old)


def _people_faults(tables, matching, ties, independent):
    mixes = product(tables, tables) if independent else zip(tables, tables, strict=True)
    for (a, of_first, _), (b, of_second, _) in mixes:
        name = a if a == b else f"{a}/{b}"
        for x, y in combinations(of_first, 2):
            sides = (of_first[x], y, matching.get(x)), (of_second[y], x, matching.get(y))
            if not all(other in ranks for ranks, other, _ in sides):
                if matching.get(x) == y:
                    yield "unacceptable", name, x, y
            elif matching.get(x) != y:
                gains = [_gain(ranks[other], ranks.get(own)) for ranks, other, own in sides]
                if min(gains) >= 0 and sum(gains) >= MUST_GAIN[ties]:
                    yield "blocking", name, x, y


def _gain_by_dropping(ranks, staying, held, seats):
    """The firm's gain if it drops as few as it must, and as well as it can, to have `staying`."""
    others = [worker for worker in held if worker not in staying]
    choices = combinations(others, max(0, len(others) + len(staying) - seats))
    gains = (
        min((_gain(ranks[w], ranks.get(out)) for w in staying for out in dropped), default=1)
        for dropped in choices
    )
    return max(gains, default=-1)


def _couple_faults(document, tables, outcome, matching, ties, independent):
    def blocks(members, ranks, pair, lists):
        """`lists` has the list that each firm of the pair holds."""
        there = {f: [w for w, g in zip(members, pair, strict=True) if g == f] for f in lists}
        if not all(worker in lists[f] for f in there for worker in there[f]):
            return False
        gains = [_gain(ranks[pair], ranks.get(tuple(map(matching.get, members))))]
        gains += [
            _gain_by_dropping(lists[f], there[f], outcome.held[f], outcome.seats[f])
            for f in there
            if not set(there[f]) <= set(outcome.held[f])
        ]
        return {"super": min(gains) >= 0, "weak": min(gains) > 0}.get(
            ties, min(gains) >= 0 and max(gains) > 0
        )

    for own, couples in zip(tables, couple_tables(document), strict=True):
        mixed = tables if independent else [own]
        names = [own[0] if other is own else f"{own[0]}/{other[0]}" for other in mixed]
        for couple, ranks in couples.items():
            members = document["couples"][couple]
            held = tuple(map(matching.get, members))
            placed = [(w, f) for w, f in zip(members, held, strict=True) if f is not None]
            for name, (_, _, firms) in zip(names, mixed, strict=True):
                if placed and not (held in ranks and all(w in firms[f] for w, f in placed)):
                    yield "couple_unacceptable", name, couple, held
            for pair in set(ranks) - {held}:
                wanted = sorted(set(pair) - {None})
                found = set()
                for chosen in product(range(len(mixed)), repeat=len(wanted)):
                    lists = {f: mixed[i][2][f] for f, i in zip(wanted, chosen, strict=True)}
                    if blocks(members, ranks, pair, lists):
                        found.add(names[chosen[0]] if len(set(chosen)) == 1 else f"{own[0]}/*")
                for name in found - {f"{own[0]}/*"} or found:
                    yield "couple_blocking", name, couple, pair


def _faults(document, tables, matching, ties, independent):
    if has_people(document):
        yield from _people_faults(tables, matching, ties, independent)
        return
    outcome = _Outcome(document, tables, matching)
    yield from outcome.infeasibilities()
    members = {worker for two in document.get("couples", {}).values() for worker in two}
    if members:
        yield from _couple_faults(document, tables, outcome, matching, ties, independent)
    profiles = [(*table, g) for table, g in zip(tables, group_tables(document), strict=True)]
    mixes = product(profiles, profiles) if independent else zip(profiles, profiles, strict=True)
    for (a, workers, _, _), (b, _, firms, groups) in mixes:
        name = a if a == b else f"{a}/{b}"
        suitors = {firm: [] for firm in outcome.closed}
        for worker, ranks in workers.items():
            for own in () if worker in members else outcome.has[worker]:
                if not (own in ranks and outcome.accepts(firms, groups, worker, own)):
                    yield "unacceptable", name, worker, own
            for firm in ranks:
                if outcome.willing(ranks, firms, groups, worker, firm, ties):
                    if firm in suitors:
                        suitors[firm].append(worker)
                    else:
                        yield "blocking", name, worker, firm
        for firm, willing in suitors.items():
            yield from (("coalition", name, w, firm) for w in outcome.in_coalitions(firm, willing))
    # Each member of a coalition may hold any of its lists, whatever the other members hold.
    for (b, _, firms, groups), firm in product(profiles if independent else (), outcome.closed):
        willing = [
            worker
            for worker in outcome.has
            if any(outcome.willing(t[1][worker], firms, groups, worker, firm, ties) for t in tables)
        ]
        yield from (("coalition", f"*/{b}", w, firm) for w in outcome.in_coalitions(firm, willing))


def faults(document, matching, ties="super", independent=False):
    """The set of (kind, profile, worker, firm) that spoil a matching.

    Under `independent` every member of a coalition is also given under the profile "*/B".
    """
    return set(_faults(document, rank_tables(document), matching, ties, independent))


def all_matchings(document, choices=None):
    """Every way to give workers firms within the capacities; `choices` narrows each worker's.

    These may still break a group's capacity or a minimum; `feasible` tells.
    """
    _, workers, firms = rank_tables(document)[0]
    choices = choices or dict.fromkeys(workers, firms)
    if has_people(document):
        return _pairings(choices)
    for couple, members in document.get("couples", {}).items():
        for half, member in enumerate(members):  # A member has no list by which to narrow.
            listed = {pair[half] for table in couple_tables(document) for pair in table[couple]}
            choices = {**choices, member: choices[member] or listed}
    seats = dict.fromkeys(firms, 1) | document.get("capacities", {})
    partial = [({}, [])]  # a matching, and the firm of each of its pairs
    for worker, listed in choices.items():
        most = document.get("worker_capacities", {}).get(worker, 1)
        in_order = [firm for firm in firms if firm in listed]
        sets = [list(each) for size in range(most + 1) for each in combinations(in_order, size)]
        entries = sets if has_places(document) else [None, *in_order][: len(sets)]
        partial = [
            ({**so_far, worker: entry}, taken + own)
            for (so_far, taken), (entry, own) in product(partial, zip(entries, sets, strict=True))
            if all(taken.count(firm) < seats[firm] for firm in own)
        ]
    return [matching for matching, _ in partial]


def _pairings(choices):
    """Every way to pair some of the people, where one of each two has the other as a choice."""
    partial = [dict.fromkeys(choices)]
    for x, y in combinations(choices, 2):
        if y in choices[x] or x in choices[y]:
            partial += [{**m, x: y, y: x} for m in partial if m[x] is None and m[y] is None]
    return partial


def feasible(document, matching):
    """Whether the matching keeps every capacity and minimum."""
    outcome = _Outcome(document, rank_tables(document), matching)
    return next(outcome.infeasibilities(), None) is None


def robust_matchings(document, ties="super", independent=False, must_run=()):
    tables = rank_tables(document)
    return [
        matching
        for matching in all_matchings(document, tables[0][1])
        if {firm for _, firm in pairs(matching)}.issuperset(must_run)
        and next(_faults(document, tables, matching, ties, independent), None) is None
    ]


def value(document, matching, objective):
    ranks = []
    for (_, workers, firms), couples in zip(
        rank_tables(document), couple_tables(document), strict=True
    ):
        jointly = {
            worker: couples[couple].get(tuple(map(matching.get, members)))
            for couple, members in document.get("couples", {}).items()
            for worker in members
        }
        ranks += [(jointly.get(w) or workers[w][f], firms[f][w]) for w, f in pairs(matching)]
    if has_people(document) and objective == "egalitarian":
        return sum(own for own, _ in ranks)
    measure = {"workers": lambda p: p[0], "firms": lambda p: p[1], "egalitarian": sum}
    if objective == "regret":
        return max(map(max, ranks), default=0)
    return sum(map(measure[objective], ranks))


def placed(matching):
    return len(pairs(matching))


def largest(matchings):
    """Those that place the most workers."""
    most = max(map(placed, matchings), default=0)
    return [matching for matching in matchings if placed(matching) == most]


def as_set(matchings):
    def frozen(entry):
        return frozenset(entry) if isinstance(entry, list) else entry

    return {frozenset((w, frozen(entry)) for w, entry in each.items()) for each in matchings}
