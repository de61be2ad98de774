"""Made-up markets of a named family, from a seed."""

from collections.abc import Sequence
from random import Random

from robust_cp.errors import MarketError, TooLargeError
from robust_cp.lattice.rotations import rotations
from robust_cp.market import Market, limits
from robust_cp.market.problem import require_choice
from robust_cp.verify.arguments import chance, whole
from robust_cp.verify.generators import blocks, city, edits
from robust_cp.verify.generators.cultures import CULTURES, first_profile
from robust_cp.verify.generators.draft import MarketDraft

FAMILIES = (*CULTURES, "city", "blocks", "3sat")
THRESHOLD = 4.26  # clauses for each variable at which random 3-SAT is hardest
MAX_GENERATED = 200_000_000  # list entries; they are built as Python lists
ENTRIES_PER_LIST = 8  # An empty Python list takes the memory of this many entries.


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
) -> Market:
    """A made-up market with `size` workers (variables, for "3sat").

    Later profiles change `type` = (p, q) lists, None being all, with one `change` each.
    `choices` shortens the workers' lists; `drop` and `tie` are the chances that an entry is
    dropped, and tied with the one before. `planted` keeps one stable matching robust; in a
    "city", under weak ties.

    >>> generate("opposed", 6, type=(1, 3), seed=1).type
    (1, 3)
    >>> generate("city", 2000, type=(20, 0))
    Market(workers=2000, firms=20, profiles=['A', 'B'])
    """
    require_choice(family, FAMILIES, "family")
    change = change or ("exchange" if family == "city" else "swap")
    require_choice(change, edits.CHANGES, "change")
    size, seed = whole(size, "size", most=limits.MAX_AGENTS), whole(seed, "seed", least=None)
    firms, choices = _count(firms, "firms"), _count(choices, "choices")
    clauses, capacity = (
        _count(clauses, "clauses"),
        _count(capacity, "capacity", limits.MAX_CAPACITY),
    )
    spread, drop, tie = chance(spread, "spread"), chance(drop, "drop"), chance(tie, "tie")
    if profiles is None:
        profiles = 1 if family in ("xor", "city") and type is None else 2
    profiles = whole(profiles, "profiles", 1, limits.MAX_PROFILES)
    rng, matching = Random(seed), None
    if family == "city":
        _refuse(family, clauses=clauses is not None, complete=complete, drop=drop > 0, tie=tie > 0)
        firms = city.default_schools(size) if firms is None else firms
        capacity = city.default_capacity(size, firms) if capacity is None else capacity
        longest = city.LONGEST_LIST if choices is None else choices
        _require_room(size, firms, profiles, min(longest, firms))
        changed = _changed_lists(type, size, firms)
        draft, class_sizes = city.district(rng, size, firms, longest, spread)
        draft.capacities = [capacity] * firms
        _add_profiles(rng, draft, profiles, changed, change, planted)
        city.tie_classes(draft, class_sizes)
    elif family in CULTURES:
        _refuse(family, clauses=clauses is not None, complete=complete)
        firms = size if firms is None else firms
        _require_room(size, firms, profiles, firms if choices is None else min(choices, firms))
        changed = _changed_lists(type, size, firms)
        draft = first_profile(rng, family, size, firms, choices=choices, spread=spread)
        draft.capacities = [1 if capacity is None else capacity] * firms
        matching = _add_profiles(rng, draft, profiles, changed, change, planted)
    else:
        _refuse(
            family,
            firms=firms is not None,
            type=type is not None,
            choices=choices is not None,
            capacity=capacity not in (None, 1),
            planted=planted,
            clauses=family == "blocks" and clauses is not None,
            profiles=family == "3sat" and profiles != 2,
        )
        clauses = round(THRESHOLD * size) if clauses is None else clauses
        agents = size if family == "blocks" else 4 * size + 3 * clauses
        _require_room(agents, agents, profiles, agents if complete else 5)
        if family == "blocks":
            draft = blocks.random_blocks(rng, size, profiles, complete=complete, density=spread)
        elif size == 0 and clauses:
            raise MarketError("size: clauses need at least one variable.")
        else:
            formula = blocks.random_formula(rng, size, clauses)
            draft = blocks.from_formula(formula, size, complete=complete)
    if drop or tie:
        edits.roughen(rng, draft, drop, tie, matching)
    return draft.market(f"Made up: family {family}, size {size}, seed {seed}.")


def xor(size: int) -> Market:
    return generate("xor", size)


def three_sat(
    clauses: Sequence[Sequence[int]], variables: int | None = None, *, complete: bool = False
) -> Market:
    """The market of a 3-CNF formula; see `blocks.from_formula`."""
    if variables is None:
        variables = max((abs(literal) for clause in clauses for literal in clause), default=0)
    return blocks.from_formula(clauses, variables, complete=complete).market()


def _changed_lists(
    type: tuple[int | None, int | None] | None, workers: int, firms: int
) -> tuple[int, int]:
    wanted = zip(type or (None, None), (workers, firms), strict=True)
    p, q = (everyone if most is None else whole(most, "type") for most, everyone in wanted)
    if p > workers or q > firms:
        raise MarketError(f"type: ({p}, {q}) does not fit {workers} workers and {firms} firms.")
    return p, q


def _add_profiles(
    rng: Random,
    draft: MarketDraft,
    profiles: int,
    changed: tuple[int, int],
    change: str,
    planted: bool,
) -> edits.Planted | None:
    """Add the later profiles. Returns the matching that they all keep stable, if `planted`."""
    matching = _plant(rng, draft) if planted else None
    sides = zip(draft.profiles[0], changed, strict=True)
    changing = [rng.sample(range(len(rows)), number) for rows, number in sides]
    for _ in range(profiles - 1):
        edits.add_changed_profile(rng, draft, changing, change, matching)
    return matching


def _plant(rng: Random, draft: MarketDraft) -> edits.Planted:
    """A stable matching of the first profile, from anywhere along its lattice."""
    market = draft.market()
    walk = rotations(market.profiles[0].workers, market.profiles[0].firms, market.capacities)
    assignment = walk.matching(range(rng.randint(0, len(walk)))).tolist()
    held: list[list[int]] = [[] for _ in market.firms]
    for worker, firm in enumerate(assignment):
        if firm >= 0:
            held[firm].append(worker)
    return [[firm] if firm >= 0 else [] for firm in assignment], held


def _count(value: object, name: str, most: int = limits.MAX_AGENTS) -> int | None:
    return None if value is None else whole(value, name, most=most)


def _require_room(workers: int, firms: int, profiles: int, length: int) -> None:
    """Refuse, before anything is built, a market whose workers' lists have this length."""
    limits.require_within(workers, limits.MAX_AGENTS, "workers")
    entries = profiles * (2 * workers * length + ENTRIES_PER_LIST * (workers + firms))
    if entries > MAX_GENERATED:
        raise TooLargeError(
            f"The market would take the room of {entries:,} list entries, and the limit is "
            f"{MAX_GENERATED:,}. Ask for a smaller size, or fewer choices or profiles."
        )


def _refuse(family: str, **given: bool) -> None:
    for name, is_given in given.items():
        if is_given:
            raise MarketError(f"{name}: the family {family} has no such setting. Leave it out.")
