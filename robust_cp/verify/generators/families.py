"""Made-up markets of a named family, from a seed."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from robust_cp.market import UNMATCHED, Market, limits
from robust_cp.market.problem import require_choice
from robust_cp.methods.lattice.rotations import rotations
from robust_cp.runtime.errors import MarketError, TooLargeError
from robust_cp.verify.arguments import chance, whole
from robust_cp.verify.generators import blocks, city, couples, edits, projects, residency, roommates
from robust_cp.verify.generators.cultures import CULTURES, first_profile
from robust_cp.verify.generators.draft import FIRM_SIDE, WORKER_SIDE, MarketDraft

FAMILIES = (*CULTURES, "city", "projects", "roommates", "residency", "blocks", "3sat")
_ONE_PROFILE = ("xor", "city", "projects", "roommates", "residency")  # unless a type is given
THRESHOLD = 4.26  # clauses for each variable at which random 3-SAT is hardest
MAX_GENERATED = 200_000_000  # list entries; they are built as Python lists
MAX_BANDS = 100
ENTRIES_PER_LIST = 8  # An empty Python list takes the memory of this many entries.


@dataclass(frozen=True)
class _Settings:
    """The arguments of `generate`, once checked. None stands for the family's default."""

    family: str
    size: int
    firms: int | None
    profiles: int
    type: tuple[int | None, int | None] | None
    change: str
    choices: int | None
    capacity: int | None
    spread: float
    drop: float
    tie: float
    planted: bool
    clauses: int | None
    complete: bool
    groups: int | None
    limit: int | None
    bands: int | None
    minimum: int
    places: int
    coupled: float | None


def generate(
    family: str = "uniform",
    size: int = 10,
    *,
    seed: int = 0,
    firms: int | None = None,
    profiles: int | None = None,
    type: tuple[int | None, int | None] | None = None,
    change: str | None = None,
    choices: int | None = None,
    capacity: int | None = None,
    spread: float = 0.5,
    drop: float = 0.0,
    tie: float = 0.0,
    planted: bool = False,
    clauses: int | None = None,
    complete: bool = False,
    groups: int | None = None,
    limit: int | None = None,
    bands: int | None = None,
    minimum: int = 0,
    places: int = 1,
    coupled: float | None = None,
) -> Market:
    """A made-up market with `size` workers (variables, for "3sat").

    Later profiles change `type` = (p, q) lists, None being all, with one `change` each.
    `choices` shortens the workers' lists; `drop` and `tie` are the chances that an entry is
    dropped, and tied with the one before. `planted` keeps one stable matching robust; in a
    "city", under weak ties.

    Every firm gets the `minimum`, and every worker the `places`. The family "projects" has `groups`
    supervisors, each with a `limit`, who rank in `bands` (0 for strict lists). There q counts
    supervisors. In a "residency", the share `coupled` of the workers are in couples. For
    "roommates", `size` counts people, and the smaller of p and q change.

    >>> generate("opposed", 6, type=(1, 3), seed=1).type
    (1, 3)
    >>> generate("city", 2000, type=(20, 0))
    Market(workers=2000, firms=20, profiles=['A', 'B'])
    >>> generate("projects", 2000, minimum=2)
    Market(workers=2000, firms=1260, profiles=['A'], features=['groups', 'minimums'])
    """
    require_choice(family, FAMILIES, "family")
    change = change or ("exchange" if family in ("city", "projects") else "swap")
    require_choice(change, edits.CHANGES, "change")
    size, seed = whole(size, "size", most=limits.MAX_AGENTS), whole(seed, "seed", least=None)
    if profiles is None:
        profiles = 1 if family in _ONE_PROFILE and type is None else 2
    settings = _Settings(
        family=family,
        size=size,
        firms=_optional_count(firms, "firms"),
        choices=_optional_count(choices, "choices"),
        clauses=_optional_count(clauses, "clauses"),
        capacity=_optional_count(capacity, "capacity", limits.MAX_CAPACITY),
        spread=chance(spread, "spread"),
        drop=chance(drop, "drop"),
        tie=chance(tie, "tie"),
        profiles=whole(profiles, "profiles", 1, limits.MAX_PROFILES),
        type=type,
        change=change,
        planted=planted,
        complete=complete,
        groups=None if groups is None else whole(groups, "groups", 1, limits.MAX_AGENTS),
        limit=_optional_count(limit, "limit", limits.MAX_CAPACITY),
        bands=_optional_count(bands, "bands", MAX_BANDS),
        minimum=whole(minimum, "minimum", most=limits.MAX_CAPACITY),
        places=whole(places, "places", most=limits.MAX_CAPACITY),
        coupled=None if coupled is None else chance(coupled, "coupled"),
    )
    _require_features_fit(settings)
    rng, matching = Random(seed), None
    if family == "city":
        draft = _city(rng, settings)
    elif family == "projects":
        draft = _projects(rng, settings)
    elif family == "roommates":
        draft = _roommates(rng, settings)
    elif family == "residency":
        draft = _residency(rng, settings)
    elif family == "blocks":
        draft = _blocks(rng, settings)
    elif family == "3sat":
        draft = _random_three_sat(rng, settings)
    else:
        draft, matching = _from_culture(rng, settings)
    if settings.drop or settings.tie:
        edits.roughen(rng, draft, settings.drop, settings.tie, matching)
    if settings.minimum > 1:
        draft.capacities = [max(seats, settings.minimum) for seats in draft.capacities]
        draft.minimums = [settings.minimum] * len(draft.capacities)
    draft.places = [settings.places] * len(draft.profiles[0][WORKER_SIDE])
    return draft.market(f"Made up: family {family}, size {size}, seed {seed}.")


def xor(size: int) -> Market:
    """Irving and Leather's market of one profile, with very many stable matchings."""
    return generate("xor", size)


def three_sat(
    clauses: Sequence[Sequence[int]], variables: int | None = None, *, complete: bool = False
) -> Market:
    """The market of a 3-CNF formula; see `blocks.from_formula`."""
    if variables is None:
        variables = max((abs(literal) for clause in clauses for literal in clause), default=0)
    return blocks.from_formula(clauses, variables, complete=complete).market()


def _city(rng: Random, settings: _Settings) -> MarketDraft:
    _require_classes_fit(settings)
    pupils, schools, capacity = settings.size, settings.firms, settings.capacity
    if schools is None:
        schools = city.default_schools(pupils)
    if capacity is None:
        capacity = city.default_capacity(pupils, schools)
    longest = city.LONGEST_LIST if settings.choices is None else settings.choices
    _require_room(pupils, schools, settings.profiles, min(longest, schools))
    changed = _changed_lists(settings.type, pupils, schools)
    draft, class_sizes = city.district(rng, pupils, schools, longest, settings.spread)
    draft.capacities = [capacity] * schools
    _add_profiles(rng, draft, settings, changed)
    city.tie_classes(draft, class_sizes)
    return draft


def _projects(rng: Random, settings: _Settings) -> MarketDraft:
    _require_classes_fit(settings)
    _refuse_settings(settings.family, planted=settings.planted, places=settings.places != 1)
    students, firms = settings.size, settings.firms
    limit = projects.LIMIT if settings.limit is None else settings.limit
    supervisors = settings.groups or projects.default_supervisors(students, firms, limit)
    if firms is None:
        firms = projects.PROJECTS_PER_SUPERVISOR * supervisors
    limits.require_within(firms, limits.MAX_AGENTS, "firms")
    length = min(firms, projects.CHOICES if settings.choices is None else settings.choices)
    copies = -(-firms // supervisors)  # Each project has a copy of its supervisor's list.
    _require_room(students, firms + supervisors, settings.profiles, length * (copies + 2) // 2)
    changed = _changed_lists(settings.type, students, supervisors, "supervisors")
    supervisor_of = projects.share_out(firms, supervisors)
    lists = projects.bids(rng, students, supervisor_of, supervisors, length, settings.spread)
    seats = rng.choices(
        projects.SEATS if settings.capacity is None else [settings.capacity], k=firms
    )
    bands = projects.BANDS if settings.bands is None else settings.bands
    class_sizes = city.draw_classes(rng, lists.profiles[0][FIRM_SIDE], [1] * (bands or 1))
    _add_profiles(rng, lists, settings, changed)
    if bands:
        city.tie_classes(lists, class_sizes)
    return projects.scheme(lists, seats, supervisor_of, limit)


def _roommates(rng: Random, settings: _Settings) -> MarketDraft:
    people, choices = settings.size, settings.choices
    _require_model_fits(settings, (people if choices is None else min(choices, people)) // 2)
    p, q = settings.type or (None, None)
    changed = min(people if n is None else whole(n, "type", most=people) for n in (p, q))
    draft = roommates.uniform(rng, people, choices)
    _add_profiles(rng, draft, settings, (changed, 0))
    return draft


def _residency(rng: Random, settings: _Settings) -> MarketDraft:
    longest = residency.CHOICES if settings.choices is None else settings.choices
    longest = min(longest, settings.size)
    _require_model_fits(settings, 2 * longest)
    coupled = residency.COUPLED if settings.coupled is None else settings.coupled
    draft, rows = residency.applications(rng, settings.size, coupled, longest, settings.spread)
    firsts = range(settings.size - 2 * len(rows), settings.size, 2)
    couples.with_couples(draft, {(w, w + 1): row for w, row in zip(firsts, rows, strict=True)})
    changed = _changed_lists(settings.type, settings.size, len(draft.capacities))
    _add_profiles(rng, draft, settings, changed)
    return draft


def _require_model_fits(settings: _Settings, length: int) -> None:
    """Refuse what roommates and a residency leave no choice in, and too many lists of `length`."""
    _refuse_settings(
        settings.family,
        firms=settings.firms is not None,
        capacity=settings.capacity is not None,
        planted=settings.planted,
        clauses=settings.clauses is not None,
        complete=settings.complete,
    )
    _require_room(whole(settings.size, "size", least=1), 0, settings.profiles, length)


def _require_classes_fit(settings: _Settings) -> None:
    """Refuse the settings that mean nothing where the firms rank their applicants in classes."""
    _refuse_settings(
        settings.family,
        clauses=settings.clauses is not None,
        complete=settings.complete,
        drop=settings.drop > 0,
        tie=settings.tie > 0,
    )


def _require_features_fit(settings: _Settings) -> None:
    """Refuse the settings of features where they mean nothing, or contradict another."""
    family, minimum, capacity = settings.family, settings.minimum, settings.capacity
    if family != "projects":
        given = {"groups": settings.groups, "limit": settings.limit, "bands": settings.bands}
        _refuse_settings(family, **{name: value is not None for name, value in given.items()})
    if family != "residency":
        _refuse_settings(family, coupled=settings.coupled is not None)
    if family in ("roommates", "residency", "blocks", "3sat"):
        _refuse_settings(family, minimum=minimum > 1, places=settings.places != 1)
    if settings.planted and (minimum > 1 or settings.places != 1):
        raise MarketError("planted: no matching is planted with a minimum or places. Leave it out.")
    if capacity is not None and minimum > max(1, capacity):
        raise MarketError(
            f"minimum: {minimum:,} is above the capacity of {capacity:,}. "
            "Lower the minimum, or raise the capacity."
        )


def _from_culture(rng: Random, settings: _Settings) -> tuple[MarketDraft, edits.Planted | None]:
    """The market, and its planted matching if one was asked for."""
    _refuse_settings(
        settings.family, clauses=settings.clauses is not None, complete=settings.complete
    )
    workers, choices = settings.size, settings.choices
    firms = workers if settings.firms is None else settings.firms
    length = firms if choices is None else min(choices, firms)
    _require_room(workers, firms, settings.profiles, length)
    changed = _changed_lists(settings.type, workers, firms)
    draft = first_profile(
        rng, settings.family, workers, firms, choices=choices, spread=settings.spread
    )
    draft.capacities = [1 if settings.capacity is None else settings.capacity] * firms
    return draft, _add_profiles(rng, draft, settings, changed)


def _blocks(rng: Random, settings: _Settings) -> MarketDraft:
    _refuse_settings(settings.family, clauses=settings.clauses is not None)
    _require_blocks_fit(settings, settings.size)
    return blocks.random_blocks(
        rng, settings.size, settings.profiles, complete=settings.complete, density=settings.spread
    )


def _random_three_sat(rng: Random, settings: _Settings) -> MarketDraft:
    _refuse_settings(settings.family, profiles=settings.profiles != 2)
    variables = settings.size
    clauses = round(THRESHOLD * variables) if settings.clauses is None else settings.clauses
    _require_blocks_fit(settings, agents=4 * variables + 3 * clauses)
    if variables == 0 and clauses:
        raise MarketError("size: clauses need at least one variable.")
    formula = blocks.random_formula(rng, variables, clauses)
    return blocks.from_formula(formula, variables, complete=settings.complete)


def _require_blocks_fit(settings: _Settings, agents: int) -> None:
    """Refuse the settings that a market of blocks fixes itself, and a size that is too large.

    `agents` is the number on each side.
    """
    _refuse_settings(
        settings.family,
        firms=settings.firms is not None,
        type=settings.type is not None,
        choices=settings.choices is not None,
        capacity=settings.capacity not in (None, 1),
        planted=settings.planted,
    )
    _require_room(agents, agents, settings.profiles, agents if settings.complete else 5)


def _changed_lists(
    type: tuple[int | None, int | None] | None, workers: int, firms: int, noun: str = "firms"
) -> tuple[int, int]:
    """How many workers and how many firms change their lists."""
    p, q = type or (None, None)
    p = workers if p is None else whole(p, "type")
    q = firms if q is None else whole(q, "type")
    if p > workers or q > firms:
        raise MarketError(f"type: ({p}, {q}) does not fit {workers} workers and {firms} {noun}.")
    return p, q


def _add_profiles(
    rng: Random, draft: MarketDraft, settings: _Settings, changed: tuple[int, int]
) -> edits.Planted | None:
    """Add the later profiles. Returns the matching that they all keep stable, if one is planted."""
    matching = _plant_matching(rng, draft) if settings.planted else None
    sides = zip(draft.profiles[0], changed, strict=True)
    changing = [rng.sample(range(len(rows)), number) for rows, number in sides]
    for _ in range(settings.profiles - 1):
        edits.add_changed_profile(rng, draft, changing, settings.change, matching)
    return matching


def _plant_matching(rng: Random, draft: MarketDraft) -> edits.Planted:
    """A stable matching of the first profile, from anywhere along its lattice."""
    market = draft.market()
    walk = rotations(market.profiles[0].workers, market.profiles[0].firms, market.capacities)
    assignment = walk.matching(range(rng.randint(0, len(walk)))).tolist()
    held: list[list[int]] = [[] for _ in market.firms]
    for worker, firm in enumerate(assignment):
        if firm != UNMATCHED:
            held[firm].append(worker)
    return [[firm] if firm != UNMATCHED else [] for firm in assignment], held


def _optional_count(value: object, name: str, most: int = limits.MAX_AGENTS) -> int | None:
    return None if value is None else whole(value, name, most=most)


def _require_room(workers: int, firms: int, profiles: int, length: int) -> None:
    """Refuse a market that would be too large to build, if each worker lists `length` firms."""
    limits.require_within(workers, limits.MAX_AGENTS, "workers")
    entries = profiles * (2 * workers * length + ENTRIES_PER_LIST * (workers + firms))
    if entries > MAX_GENERATED:
        raise TooLargeError(
            f"The market would take the room of {entries:,} list entries, and the limit is "
            f"{MAX_GENERATED:,}. Ask for a smaller size, or fewer choices or profiles."
        )


def _refuse_settings(family: str, **given: bool) -> None:
    """Raise `MarketError` for the first of these settings that was given."""
    for name, is_given in given.items():
        if is_given:
            raise MarketError(f"{name}: the family {family} has no such setting. Leave it out.")
