"""Each profile's lattice and the poset of the robust matchings, as graphs for SVG and DOT."""

from dataclasses import dataclass, field, replace
from itertools import islice

from robust_cp.deadline import Deadline
from robust_cp.diagnose.scenarios import spoiling_scenarios
from robust_cp.errors import MarketError, TooLargeError, counted
from robust_cp.market import Market, Problem, Profile
from robust_cp.structure import poset

# Past these sizes a drawing shows nothing that the eye can follow.
MOST_WORKERS, MOST_NODES, MOST_PROFILES = 100, 60, 6

Partners = tuple[str | None, ...]  # each worker's firm
Edges = list[tuple[int, int]]


@dataclass(frozen=True)
class Node:
    name: str
    lines: tuple[str, ...]
    robust: bool = False
    partners: Partners | None = None  # in a lattice, the matching


@dataclass(frozen=True)
class Graph:
    """Each edge leads to a later node. `remark` says what it holds, or why it is empty."""

    title: str
    remark: str
    nodes: list[Node] = field(default_factory=list)
    edges: Edges = field(default_factory=list)


@dataclass(frozen=True)
class Diagrams:
    """A matching is the same node in every lattice. `omitted` says what is left out, and why."""

    lattices: list[Graph] = field(default_factory=list)
    poset: Graph | None = None
    omitted: str = ""


def diagrams_of(problem: Problem, deadline: Deadline) -> Diagrams:
    market = problem.market
    if len(market.workers) > MOST_WORKERS:
        return Diagrams(omitted=f"Diagrams are drawn for markets of up to {MOST_WORKERS} workers.")
    if not problem.has_rotations:
        return Diagrams(
            omitted=f"Under {problem.ties} ties the stable matchings form no lattice to draw."
        )
    rest = len(market.profiles) - MOST_PROFILES
    omitted = f"Only the first {MOST_PROFILES} profiles are drawn." if rest > 0 else ""
    return Diagrams(_lattices(problem, deadline), _poset(problem, deadline), omitted)


def _lattices(problem: Problem, deadline: Deadline) -> list[Graph]:
    market = problem.market
    found = {p.name: _lattice(market, p, deadline) for p in market.profiles[:MOST_PROFILES]}
    distinct = list(dict.fromkeys(m for lattice in found.values() if lattice for m in lattice[0]))
    varying = [w for w, firms in enumerate(zip(*distinct, strict=True)) if len(set(firms)) > 1]

    def is_robust(partners: Partners) -> bool:
        assignment = market.indexed(dict(zip(market.workers, partners, strict=True)))
        return next(spoiling_scenarios(problem, assignment, deadline), None) is None

    nodes = {
        partners: Node(
            f"M{number}",
            tuple(f"{market.workers[w]}: {partners[w] or 'unplaced'}" for w in varying),
            is_robust(partners),
            partners,
        )
        for number, partners in enumerate(distinct, 1)
    }
    graphs = []
    for name, lattice in found.items():
        if lattice is None:
            graphs.append(Graph(name, f"over {MOST_NODES} stable matchings, too many to draw"))
            continue
        own = [nodes[partners] for partners in lattice[0]]
        remark = f"{counted(len(own), 'stable matching')}, {sum(n.robust for n in own)} robust"
        graphs.append(Graph(name, remark if own else "no stable matching", own, lattice[1]))
    return graphs


def _lattice(
    market: Market, profile: Profile, deadline: Deadline
) -> tuple[list[Partners], Edges] | None:
    """The stable matchings from the workers' best down, and their covers; None if too many."""
    alone = replace(market, profiles=(profile,), expected=None)
    rotations = poset(alone, time_limit=deadline.remaining())
    if rotations is None:
        return [], []
    sets = sorted(islice(rotations.closed_sets(), MOST_NODES + 1), key=len)
    if len(sets) > MOST_NODES:
        return None
    place = {closed: i for i, closed in enumerate(sets)}
    edges = [(place[s - {x}], i) for i, s in enumerate(sets) for x in s if s - {x} in place]
    return [tuple(rotations.matching(closed).values()) for closed in sets], sorted(edges)


def _poset(problem: Problem, deadline: Deadline) -> Graph | None:
    title = "Poset of the robust matchings"
    try:
        found = poset(
            problem.market, independent=problem.independent, time_limit=deadline.remaining()
        )
    except TooLargeError:
        return Graph(title, "not drawn: the market is too large")
    except MarketError:  # There are contested pairs.
        why = "not drawn: both sides change so much that the robust matchings need not have one"
        return Graph(title, why)
    if found is None or not found.elements:
        return None
    size = counted(len(found.elements), "exchange")
    if len(found.elements) > MOST_NODES:
        return Graph(title, f"{size}, too many to draw")
    nodes = [
        Node(f"E{number}", tuple(f"{worker}: {left} → {joined}" for worker, left, joined in moves))
        for number, moves in enumerate(found.elements, 1)
    ]
    return Graph(title, size, nodes, list(found.edges))
