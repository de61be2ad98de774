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
        firms |= {firm: groups[g] for firm, g in group_of(document).items() if firm not in firms}
        tables.append((profile.get("name", chr(ord("A") + i)), workers, firms))
    return tables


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


def _faults(document, tables, matching, ties, independent):
    outcome = _Outcome(document, tables, matching)
    yield from outcome.infeasibilities()
    profiles = [(*table, g) for table, g in zip(tables, group_tables(document), strict=True)]
    mixes = product(profiles, profiles) if independent else zip(profiles, profiles, strict=True)
    for (a, workers, _, _), (b, _, firms, groups) in mixes:
        name = a if a == b else f"{a}/{b}"
        suitors = {firm: [] for firm in outcome.closed}
        for worker, ranks in workers.items():
            for own in outcome.has[worker]:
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
    ranks = [
        (workers[w][f], firms[f][w])
        for _, workers, firms in rank_tables(document)
        for w, f in pairs(matching)
    ]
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
