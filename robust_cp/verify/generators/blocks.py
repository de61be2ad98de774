"""Markets built from blocks, whose rotation posets can be wired at will.

A block of m workers and m firms has m states; state s pairs worker i with firm i + s mod m.
A profile puts the states in an order, which workers follow and firms oppose, so that moving
from one state to the next is a rotation, here called a step.
"""

from collections.abc import Sequence
from itertools import accumulate, product
from random import Random

from robust_cp.errors import MarketError, show
from robust_cp.verify.generators.draft import MarketDraft, Rows

Step = tuple[int, int]  # block, and how many steps of it come before
Precedence = tuple[Step, Step]  # the first step needs the second
Wiring = tuple[Sequence[Sequence[int]], Sequence[Precedence]]  # each block's order, and the rules


def wire(
    wirings: Sequence[Wiring], rng: Random | None = None, *, complete: bool = False
) -> MarketDraft:
    """A profile for each wiring. A rule takes up one pair; with none left it is dropped."""
    sizes = [len(order) for order in wirings[0][0]]
    *first, total = accumulate(sizes, initial=0)
    used: set[tuple[int, int]] = set()
    profiles = []
    for orders, rules in wirings:
        # Each agent's (moment, partner): workers prefer early moments and firms late ones.
        timed: list[list[list[tuple[float, int]]]] = [[[] for _ in range(total)] for _ in "wf"]
        for base, size, order in zip(first, sizes, orders, strict=True):
            for i, (moment, state) in product(range(size), enumerate(order)):
                worker, firm = base + i, base + (i + state) % size
                timed[0][worker].append((moment, firm))
                timed[1][firm].append((-moment, worker))
        for (a, step), (b, needed) in rules:
            pairs = product(*(range(first[x], first[x] + sizes[x]) for x in (a, b)))
            if unused := [pair for pair in pairs if pair not in used]:
                worker, firm = rng.choice(unused) if rng else unused[0]
                used.add((worker, firm))
                timed[0][worker].append((step + 0.5, firm))
                timed[1][firm].append((-needed - 0.5, worker))
        workers, firms = ([[other for _, other in sorted(row)] for row in side] for side in timed)
        profiles.append((workers, firms))
    for side in (0, 1) if complete else ():
        for profile in profiles:
            _append_the_rest(profile[side], total)
    return MarketDraft(profiles, [1] * total)


def _append_the_rest(rows: Rows, others: int) -> None:
    for row in rows:
        row += sorted(set(range(others)).difference(row))


def random_blocks(
    rng: Random, agents: int, profiles: int, *, complete: bool, density: float = 0.5
) -> MarketDraft:
    """Blocks of two or three, reordered at random in later profiles, with random rules."""
    sizes: list[int] = []
    while (rest := agents - sum(sizes)) > 0:
        sizes.append(rest if rest <= 3 else 2 if rest == 4 else rng.choice([2, 2, 3]))
    movers = [block for block, size in enumerate(sizes) if size > 1]
    wirings: list[Wiring] = []
    for position in range(profiles):
        orders = [
            rng.sample(range(size), size) if position and rng.random() < 0.7 else range(size)
            for size in sizes
        ]
        rules: list[Precedence] = []
        for _ in movers * 2 if len(movers) > 1 else ():
            if rng.random() < density / 2:
                one, other = ((b, rng.randrange(sizes[b] - 1)) for b in rng.sample(movers, 2))
                rules += [(one, other), (other, one)][: 1 + (rng.random() < density)]
        wirings.append((orders, rules))
    return wire(wirings, rng, complete=complete)


def from_formula(
    clauses: Sequence[Sequence[int]], variables: int, *, complete: bool
) -> MarketDraft:
    """A 3-CNF formula as a market of two profiles.

    There is a robust matching for each satisfying assignment together with a choice of one true
    literal in every clause. A literal is a block whose state 1 means true, and a clause is a block
    whose state says which literal it relies on.
    """
    for clause in clauses:
        if len(clause) != 3 or not all(1 <= abs(literal) <= variables for literal in clause):
            raise MarketError(f"The clause {show(clause)} needs three literals of the variables.")

    def step(literal: int) -> Step:
        return 2 * (abs(literal) - 1) + (literal < 0), 0

    orders_a: list[Sequence[int]] = [(0, 1), (0, 1)] * variables + [(0, 1, 2)] * len(clauses)
    orders_b: list[Sequence[int]] = [(0, 1), (1, 0)] * variables
    rules_a: list[Precedence] = []
    # In B a negative literal's step makes it false, so rules both ways make the two opposite.
    rules_b = [(step(s * v), step(-s * v)) for v in range(1, variables + 1) for s in (1, -1)]
    for block, (first, middle, last) in enumerate(clauses, 2 * variables):
        rules_a += [(step(-first), (block, 0)), ((block, 1), step(last))]
        orders_b.append((0, 2, 1) if middle > 0 else (1, 0, 2))
        rules_b.append(((block, 1), step(middle)) if middle > 0 else (step(-middle), (block, 0)))
    return wire([(orders_a, rules_a), (orders_b, rules_b)], complete=complete)


def random_formula(rng: Random, variables: int, clauses: int) -> list[list[int]]:
    """Uniform 3-CNF; with three variables or more, a clause's variables are distinct."""
    pool = list(range(1, variables + 1)) * (1 if variables >= 3 else 3)
    return [[v * rng.choice((1, -1)) for v in rng.sample(pool, 3)] for _ in range(clauses)]
