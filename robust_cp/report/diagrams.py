"""Each profile's lattice and the poset of the robust matchings, as graphs for SVG and DOT."""

from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from robust_cp.analysis.conflicts.scenarios import violated_scenarios
from robust_cp.analysis.structure import poset
from robust_cp.market import Market, Problem, Profile
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TooLargeError, counted
from robust_cp.runtime.words import how_many

# A diagram that exceeds these sizes is too crowded to read.
MOST_WORKERS, MOST_NODES, MOST_PROFILES = 100, 60, 6

Partners = tuple[str | None, ...]  # each worker's firm
Edges = list[tuple[int, int]]


@dataclass(frozen=True)
class Box:
    """A node: a matching in a lattice, or an exchange in the poset. `lines` say what it holds."""

    name: str
    lines: tuple[str, ...]
    robust: bool = False
    partners: Partners | None = None  # in a lattice, the matching


@dataclass(frozen=True)
class Diagram:
    """An acyclic graph: each edge leads to a later node.

    `remark` says what it holds, or why it is empty.
    """

    title: str
    remark: str
    nodes: list[Box] = field(default_factory=list)
    edges: Edges = field(default_factory=list)


@dataclass(frozen=True)
class Diagrams:
    """A lattice for each profile, and the poset of the robust matchings.

    A matching is the same `Box` in every lattice that has it. `omitted` says what is left out, and
    why.
    """

    lattices: list[Diagram] = field(default_factory=list)
    poset: Diagram | None = None
    omitted: str = ""


class _Lattice(NamedTuple):
    """One profile's stable matchings, from the workers' best down, and its Hasse diagram."""

    matchings: list[Partners]
    edges: Edges


def diagrams_of(problem: Problem, deadline: Deadline) -> Diagrams:
    market = problem.market
    if market.people is not None or market.couples is not None:
        return Diagrams(omitted="Diagrams are not drawn for roommates or couples.")
    if problem.features:
        return Diagrams(
            omitted="Diagrams are not drawn with groups, minimums, several places or --must-run."
        )
    if len(market.workers) > MOST_WORKERS:
        most = how_many(MOST_WORKERS, "worker")
        return Diagrams(omitted=f"Diagrams are drawn for markets of up to {most}.")
    if not problem.has_rotations:
        return Diagrams(omitted=f"Under {problem.ties} ties there are no rotations to draw.")
    too_many = len(market.profiles) > MOST_PROFILES
    omitted = f"Only the first {MOST_PROFILES} profiles are drawn." if too_many else ""
    return Diagrams(_lattices(problem, deadline), _poset(problem, deadline), omitted)


def _lattices(problem: Problem, deadline: Deadline) -> list[Diagram]:
    market = problem.market
    found = {p.name: _lattice(market, p, deadline) for p in market.profiles[:MOST_PROFILES]}
    drawn = [lattice for lattice in found.values() if lattice is not None]
    distinct = list(dict.fromkeys(each for lattice in drawn for each in lattice.matchings))
    # A box lists only the workers whose firm is not the same in every matching.
    varying = [w for w, firms in enumerate(zip(*distinct, strict=True)) if len(set(firms)) > 1]

    def is_robust(partners: Partners) -> bool:
        assignment = market.indexed(dict(zip(market.workers, partners, strict=True)))
        return next(violated_scenarios(problem, assignment, deadline), None) is None

    nodes = {
        partners: Box(
            f"M{number}",
            tuple(f"{market.workers[w]}: {partners[w] or 'unplaced'}" for w in varying),
            is_robust(partners),
            partners,
        )
        for number, partners in enumerate(distinct, 1)
    }
    diagrams = []
    for name, lattice in found.items():
        if lattice is None:
            diagrams.append(Diagram(name, f"over {MOST_NODES} stable matchings, too many to draw"))
            continue
        own = [nodes[partners] for partners in lattice.matchings]
        remark = f"{counted(len(own), 'stable matching')}, {sum(n.robust for n in own)} robust"
        diagrams.append(Diagram(name, remark if own else "no stable matching", own, lattice.edges))
    return diagrams


def _lattice(market: Market, profile: Profile, deadline: Deadline) -> _Lattice | None:
    """The profile's lattice; None if it has too many matchings to draw."""
    own = replace(market, profiles=(profile,), expected=None)
    rotations = poset(own, time_limit=deadline.remaining())
    if rotations is None:
        return _Lattice([], [])
    sets = sorted(islice(rotations.closed_sets(), MOST_NODES + 1), key=len)
    if len(sets) > MOST_NODES:
        return None
    index = {closed: i for i, closed in enumerate(sets)}
    edges = []
    for closed in sets:
        for rotation in closed:
            if closed - {rotation} in index:
                edges.append((index[closed - {rotation}], index[closed]))
    matchings = [tuple(rotations.matching(closed).values()) for closed in sets]
    return _Lattice(matchings, sorted(edges))


def _poset(problem: Problem, deadline: Deadline) -> Diagram | None:
    """The poset's diagram; None if there is at most one robust matching, and so no exchange."""
    title = "Poset of the robust matchings"
    try:
        found = poset(
            problem.market, independent=problem.independent, time_limit=deadline.remaining()
        )
    except TooLargeError:
        return Diagram(title, "not drawn: the market is too large")
    except MarketError:  # There are contested pairs.
        why = "not drawn: both sides change so much that the robust matchings need not have one"
        return Diagram(title, why)
    if found is None or not found.elements:
        return None
    size = counted(len(found.elements), "exchange")
    if len(found.elements) > MOST_NODES:
        return Diagram(title, f"{size}, too many to draw")
    nodes = [
        Box(f"E{number}", tuple(f"{worker}: {left} → {joined}" for worker, left, joined in moves))
        for number, moves in enumerate(found.elements, 1)
    ]
    return Diagram(title, size, nodes, list(found.edges))
