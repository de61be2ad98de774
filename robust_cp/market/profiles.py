"""The profiles of a document: validates the lists that each gives, and fills in the rest."""

from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from robust_cp.market import limits
from robust_cp.market.couple_keys import parse_couples, parse_joint_lists
from robust_cp.market.couples import Couples
from robust_cp.market.feature_keys import require_combinable, with_members, written_groups
from robust_cp.market.groups import Groups
from robust_cp.market.lists import Ints, Lists, Profile, all_lists, default_profile_name, offsets
from robust_cp.market.name_lookup import indices
from robust_cp.market.named_lists import NamedLists
from robust_cp.market.names import Names, as_name, no_such_agent, position_of
from robust_cp.market.values import as_list, require_known_keys, require_mapping
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, show

if TYPE_CHECKING:
    from robust_cp.market.model import Market

NOT_NAMED = "Correct the name, or give that agent a list in the first profile."
SECOND_ROUND = "For a second round, give rematch today's whole market."
_NOT_LISTED = NOT_NAMED + " --drop-unknown drops such entries."
_NO_SUCH_GROUP = 'Correct the name, or state the group under the key "groups" of the market.'
_NO_SUCH_COUPLE = 'Correct the name, or state the couple under the key "couples" of the market.'
_NO_GROUPS, _NO_COUPLES = Names("group", ()), Names("couple", ())
_LIST_KEYS = ("workers", "firms", "groups", "couples", "people")
_MOST_FAULTS = 1000  # After this many faulty entries in one list, the rest of it is skipped.


class WrittenProfile(NamedTuple):
    """A profile as the document has it, with each side as a mapping from name to list."""

    name: str
    workers: Mapping[Any, Any]
    firms: Mapping[Any, Any]
    groups: Mapping[Any, Any]
    couples: Mapping[Any, Any]
    people: Mapping[Any, Any]


class GivenLists(NamedTuple):
    """The lists that a profile gives for one side: `agents[i]` has list `i`."""

    agents: Ints
    lists: Lists


class ProfileChanges(NamedTuple):
    """The lists that a later profile gives. An agent that it leaves out keeps an earlier list.

    People's lists stand under both `workers` and `firms`.
    """

    name: str
    workers: GivenLists
    firms: GivenLists
    groups: GivenLists
    couples: GivenLists


class Participants(NamedTuple):
    """Everyone whom a profile may name. People are both the workers and the firms."""

    workers: Names
    firms: Names
    groups: Groups | None = None
    couples: Couples | None = None
    people: Names | None = None

    @classmethod
    def of(cls, market: "Market") -> "Participants":
        return cls(market.workers, market.firms, market.groups, market.couples, market.people)


def parse_profiles(
    document: Mapping[str, Any], deadline: Deadline
) -> tuple[Participants, tuple[Profile, ...]]:
    """The agents, whom the first profile and the features' keys name, and every profile in full."""
    first, *later = written_profiles(document.get("profiles"), deadline, opening=True)
    agents = _agents(first, document, deadline)
    with Problems() as problems:
        with problems.caught():
            base = _first_profile(first, agents, deadline)
        changes = parse_changes(later, agents, deadline)
    return agents, (base, *filled_in(base, changes, [base], agents, deadline))


def _agents(first: WrittenProfile, document: Mapping[str, Any], deadline: Deadline) -> Participants:
    place = f"profile {show(first.name)}"
    groups = written_groups(document.get("groups"), deadline)
    listed = _names("worker", first.workers, f"{place}, workers", deadline)
    workers, couples = parse_couples(document.get("couples"), listed, deadline)
    used = {"groups": groups.names, "couples": couples, "people": first.people}
    require_combinable({feature for feature, agents in used.items() if agents})
    if first.people:
        people = _names("person", first.people, f"{place}, people", deadline)
        return Participants(people, people, people=people)
    firms = _names("firm", first.firms, f"{place}, firms", deadline)
    with_lists = keyed_agents(first.groups, groups.names, place, _NO_SUCH_GROUP, deadline)
    if not len(groups.names):
        return Participants(workers, firms, couples=couples)
    return Participants(workers, *with_members(groups, firms, with_lists, deadline))


def _first_profile(first: WrittenProfile, agents: Participants, deadline: Deadline) -> Profile:
    """It is read as a change to a profile in which every list is empty."""
    workers, firms = len(agents.workers), len(agents.firms)

    def empty(owners: int, others: int) -> Lists:
        return Lists(np.zeros(owners + 1), [], others)

    groups = None if agents.groups is None else empty(len(agents.groups), workers)
    couples = None if agents.couples is None else empty(len(agents.couples), (firms + 1) ** 2)
    nothing = Profile("", empty(workers, firms), empty(firms, workers), groups, couples)
    (given,) = parse_changes([first], agents, deadline)
    if agents.couples is not None and len(given.couples.agents) < len(agents.couples):
        couple = np.setdiff1d(np.arange(len(agents.couples)), given.couples.agents)[0]
        raise MarketError(
            f"profile {show(first.name)}: couple {show(agents.couples.names[couple])} has no list. "
            'Give it one under "couples" in this profile, or [] for no pair.'
        )
    return filled_in(nothing, [given], [], agents, deadline)[0]


def written_profiles(given: object, deadline: Deadline, *, opening: bool) -> list[WrittenProfile]:
    """A document's profiles, checked for shape and size.

    `opening` says that they begin the market, so that the first must give both sides.
    """
    values = as_list(given)
    if not values:
        raise MarketError(
            'profiles: give a list of one or more, as [{"workers": {...}, "firms": {...}}].'
        )
    limits.require_within(len(values), limits.MAX_PROFILES, "profiles")
    profiles: dict[str, WrittenProfile] = {}
    for position, value in enumerate(values):
        place = f"profile {position + 1}"
        profile = require_mapping(value, place, '{"workers": {...}, "firms": {...}}')
        require_known_keys(profile, ("name", *_LIST_KEYS), place)
        name = profile.get("name")
        name = default_profile_name(position) if name is None else as_name(name, place)
        if name in profiles:
            raise MarketError(f"{place}: an earlier profile is named {show(name)}. Rename one.")
        place = f"profile {show(name)}"
        has_both = "firms" in profile and ("workers" in profile or "couples" in profile)
        has_people = "people" in profile and not ("workers" in profile or "firms" in profile)
        if opening and not profiles and not (has_both or has_people):
            raise MarketError(
                f'{place}: the first profile needs both "workers" and "firms", or else "people".'
            )
        sides = []
        for key in _LIST_KEYS:
            example = '{"name": ["first", "second"]}'
            sides.append(require_mapping(profile.get(key, {}), f"{place}, {key}", example))
            limits.require_within(len(sides[-1]), limits.MAX_AGENTS, key)
        profiles[name] = WrittenProfile(name, *sides)
    size = 0
    for written in paced(profiles.values(), deadline):
        size += sum(map(_least_size, written[1:]))
        limits.require_entries(size)
    return list(profiles.values())


def parse_changes(
    profiles: Sequence[WrittenProfile], agents: Participants, deadline: Deadline
) -> list[ProfileChanges]:
    """Profiles' lists by index. They may name only these agents."""
    changes = []
    with Problems() as problems:
        for profile in profiles:
            with problems.caught():
                _require_one_model(profile, agents)
                read = _two_sided_changes if agents.people is None else _people_changes
                changes.append(read(profile, agents, deadline))
    return changes


def _require_one_model(profile: WrittenProfile, agents: Participants) -> None:
    has_sides = profile.workers or profile.firms or profile.groups or profile.couples
    if profile.people if agents.people is None else has_sides:
        raise MarketError(
            f'profile {show(profile.name)}: a market has either "people", who rank each other, or '
            '"workers" and "firms", and this one has both. Use the same keys in every profile.'
        )


def _people_changes(
    profile: WrittenProfile, agents: Participants, deadline: Deadline
) -> ProfileChanges:
    place, people = f"profile {show(profile.name)}", agents.workers
    with Problems() as problems:
        with problems.caught():
            owners = keyed_agents(profile.people, people, place, NOT_NAMED, deadline)
        with problems.caught():
            lists = _lists(profile.people, people, f"{place}, person", deadline)
    listed_by = owners.astype(lists.items.dtype).repeat(lists.lengths)
    with Problems() as problems:
        for person in listed_by[listed_by == lists.items].tolist():
            problems.add(
                f"{place}, person {show(people[person])}: their own name is in their list. Remove "
                "it. Someone who would rather stay single ends the list there."
            )
    given, nothing = GivenLists(owners, lists), GivenLists(owners[:0], lists.take(owners[:0]))
    return ProfileChanges(profile.name, given, given, nothing, nothing)


def _two_sided_changes(
    profile: WrittenProfile, agents: Participants, deadline: Deadline
) -> ProfileChanges:
    place, remedy = f"profile {show(profile.name)}", f"{NOT_NAMED} {SECOND_ROUND}"
    couples = _NO_COUPLES if agents.couples is None else agents.couples.names
    owners, lists = [], []
    with Problems() as problems:
        for given, names in ((profile.workers, agents.workers), (profile.firms, agents.firms)):
            with problems.caught():
                owners.append(keyed_agents(given, names, place, remedy, deadline))
        with problems.caught():
            owners.append(_groups_with_lists(profile.groups, agents.groups, place, deadline))
        with problems.caught():
            owners.append(keyed_agents(profile.couples, couples, place, _NO_SUCH_COUPLE, deadline))
        for given, side, others, read in (
            (profile.workers, "worker", agents.firms, _lists),
            (profile.firms, "firm", agents.workers, _lists),
            (profile.groups, "group", agents.workers, _lists),
            (profile.couples, "couple", agents.firms, parse_joint_lists),
        ):
            with problems.caught():
                lists.append(read(given, others, f"{place}, {side}", deadline))
    if agents.couples is not None:
        listing = owners[0][lists[0].lengths > 0]
        if len(members := np.intersect1d(listing, agents.couples.members)):
            raise MarketError(
                f"{place}: {show(agents.workers[members[0]])} is in a couple, and also has a list "
                "of their own. Remove that list, since the couple ranks pairs for both."
            )
    return ProfileChanges(profile.name, *map(GivenLists, owners, lists))


def _groups_with_lists(
    given: Mapping[Any, Any], groups: Groups | None, place: str, deadline: Deadline
) -> Ints:
    """The groups to which a profile gives a list. The first profile must have given them one."""
    names = _NO_GROUPS if groups is None else groups.names
    owners = keyed_agents(given, names, place, _NO_SUCH_GROUP, deadline)
    if groups is not None and len(late := owners[~groups.has_list[owners]]):
        raise MarketError(
            f"{place}: group {show(names[late[0]])} has a list here, and none in the first "
            "profile. Give it one there too, or remove this one."
        )
    return owners


def filled_in(
    base: Profile,
    changes: Sequence[ProfileChanges],
    earlier: Sequence[Profile],
    agents: Participants,
    deadline: Deadline,
) -> list[Profile]:
    """Complete each of `changes` into a profile, taking the lists that it lacks from `base`.

    A few lines of a file can stand for many copies of `base`, so the limits on size are checked
    first. The profiles `earlier`, which the market already has, count towards them.
    """
    limits.require_within(len(earlier) + len(changes), limits.MAX_PROFILES, "profiles")
    size = sum(map(_size, earlier)) + _size(base) * len(changes)
    for change in changes:
        size += sum(map(_growth, (base.workers, base.firms, base.groups, base.couples), change[1:]))
    limits.require_entries(size)
    groups = agents.groups
    inherits = None if groups is None else groups.inherits & groups.shares_list(base)
    profiles = []
    for change in paced(changes, deadline):
        workers = base.workers.replace(*change.workers)
        deadline.check()
        firms = base.firms.replace(*change.firms) if agents.people is None else workers
        of_groups = None
        if groups is not None and base.groups is not None and inherits is not None:
            of_groups = base.groups.replace(*change.groups)
            follows = inherits & np.isin(groups.of_firm, change.groups.agents)
            follows[change.firms.agents] = False
            (heirs,) = follows.nonzero()
            size += int(of_groups.lengths[groups.of_firm[heirs]].sum() - firms.lengths[heirs].sum())
            limits.require_entries(size)
            firms = firms.replace(heirs, of_groups.take(groups.of_firm[heirs]))
        of_couples = None if base.couples is None else base.couples.replace(*change.couples)
        profile = Profile(change.name, workers, firms, of_groups, of_couples)
        if agents.couples is not None and (workers, of_couples) != (base.workers, base.couples):
            profile = agents.couples.with_members_lists(profile)
        profiles.append(profile)
    return profiles


def keyed_agents(
    mapping: Mapping[Any, Any], names: Names, place: str, remedy: str, deadline: Deadline
) -> Ints:
    """The agents that a mapping's keys name."""
    try:
        exact = map(names.index.__getitem__, paced_in_batches(mapping, deadline))
        return np.fromiter(exact, np.int64, len(mapping))
    except KeyError:
        with Problems() as problems:
            keys = paced_in_batches(mapping, deadline)
            agents = np.array(
                [_find(key, names, place, remedy, problems) for key in keys], np.int64
            )
    if len(twice := np.flatnonzero(np.bincount(agents) > 1)):
        name = show(names[twice[0]])
        raise MarketError(f"{place}: {names.side} {name} is given twice. Remove one.")
    return agents


def _find(value: object, names: Names, place: str, remedy: str, problems: Problems) -> int:
    """The agent of that name. If there is none, record the problem and return -1."""
    try:
        name = as_name(value, place)
    except MarketError as error:
        problems.add(error)
        return -1
    agent = position_of(names, name)
    if agent is None:
        problems.add(no_such_agent, names, name, place, remedy)
    return -1 if agent is None else agent


def _least_size(lists: Mapping[Any, Any]) -> int:
    """A quick lower bound on the number of lists and entries. A tie may count as one entry."""
    if isinstance(lists, NamedLists):
        return len(lists) + len(lists.lists.items)
    try:
        return len(lists) + sum(map(len, lists.values()))
    except TypeError:  # A value is not a list. It is refused later, with its location.
        return len(lists)
    except OverflowError:  # A `range` can be too long for `len`.
        return limits.MAX_ENTRIES + 1


def _size(profile: Profile) -> int:
    return sum(len(lists) + len(lists.items) for lists in all_lists(profile))


def _growth(base: Lists | None, given: GivenLists) -> int:
    """How many entries `base` gains when these lists replace their agents' own."""
    return 0 if base is None else len(given.lists.items) - int(base.lengths[given.agents].sum())


def _names(side: str, lists: Mapping[Any, Any], place: str, deadline: Deadline) -> Names:
    index: dict[str, int] = {}
    for agent, key in enumerate(paced_in_batches(lists, deadline)):
        name = as_name(key, place)
        if index.setdefault(name, agent) != agent:
            raise MarketError(f"{place}: {show(name)} is given twice. Rename or remove one.")
    return Names.from_index(side, index)


def _lists(given: Mapping[Any, Any], others: Names, place: str, deadline: Deadline) -> Lists:
    """The lists of a mapping, in its order."""
    if isinstance(given, NamedLists) and (ready := given.over(others, deadline)) is not None:
        return ready
    lists = _plain_lists(list(given.values()), others, deadline)
    deadline.check()
    if lists is None or lists.first_repeat():
        lists = _any_lists(given, others, place, deadline)
    return lists


def _plain_lists(rows: list[Any], others: Names, deadline: Deadline) -> Lists | None:
    """The fast path, for strict lists of exact names. It returns None for anything else."""
    if not set(map(type, rows)) <= {list, tuple}:
        return None
    start = offsets(list(map(len, rows)))
    agents = indices(rows, start, others, deadline)
    return None if agents is None else Lists(start, agents, len(others))


def _any_lists(given: Mapping[Any, Any], others: Names, place: str, deadline: Deadline) -> Lists:
    """The slow path, for lists with ties, with numbers for names, or with a fault to report."""
    index, problems = others.index, Problems()
    items, ranks, start = array("i"), array("i"), [0]
    for agent, value in paced(given.items(), deadline):
        row, where = as_list(value), f"{place} {show(agent)}"
        if row is None:
            problems.add(
                f"{where}: found {show(value)}. "
                'Write a list, as ["first", "second"], or [] for no one.'
            )
        before = problems.count
        for rank, entry in enumerate(paced_in_batches(row or (), deadline), 1):
            if type(entry) is str and entry in index:
                items.append(index[entry])
                ranks.append(rank)
                continue
            tie = _tie(entry, others, where, problems, deadline)
            items.extend(tie)
            ranks.extend([rank] * len(tie))
            if len(items) - start[-1] + problems.count - before > len(others) + _MOST_FAULTS:
                break  # The list is far too long, and enough of its problems are recorded.
        listed = items[start[-1] :]
        if len(set(listed)) < len(listed):
            for other in (other for other, uses in Counter(listed).items() if uses > 1):
                problems.add(f"{where}: {show(others[other])} is listed twice. Remove one.")
        start.append(len(items))
        limits.require_entries(len(items))
    problems.raise_any()
    return Lists(start, np.asarray(items), len(others), np.asarray(ranks))


def _tie(
    entry: object, others: Names, place: str, problems: Problems, deadline: Deadline
) -> list[int]:
    """The agents that one entry of a list names, without those that are at fault."""
    members = as_list(entry)
    if members is not None and not members:
        problems.add(f"{place}: a tie is empty. Remove it.")
    with suppress(KeyError, TypeError):  # Usually all are exact names.
        return list(map(others.index.__getitem__, paced_in_batches(members or [entry], deadline)))
    agents, before = [], problems.count
    for member in paced_in_batches([entry] if members is None else members, deadline):
        if members is not None and type(member) is not str and as_list(member) is not None:
            problems.add(f"{place}: a tie holds another list. Write a tie as names only.")
        elif (agent := _find(member, others, place, _NOT_LISTED, problems)) >= 0:
            agents.append(agent)
        if problems.count - before > _MOST_FAULTS:
            break
    return agents
