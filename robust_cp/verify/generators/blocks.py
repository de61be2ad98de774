"""Markets built from blocks, whose rotation posets can be chosen at will.

A *block* of m workers and m firms has m states; state s pairs worker i with firm i + s mod m. A
profile puts the states in an order, which workers follow and firms oppose. So moving from one state
to the next is a rotation, here called a *step*. A profile's *wiring* is those orders, with the
precedences between the steps of different blocks.
"""

from collections.abc import Sequence
from itertools import accumulate, product
from random import Random

from robust_cp.runtime.errors import MarketError, show
from robust_cp.verify.generators import fitting
from robust_cp.verify.generators.draft import MarketDraft, Rows

Step = tuple[int, int]  # a block, and the position of the step among that block's steps
Precedence = tuple[Step, Step]  # the first step needs the second
Wiring = tuple[Sequence[Sequence[int]], Sequence[Precedence]]  # each block's order, and precedences


def wire(
    wirings: Sequence[Wiring], rng: Random | None = None, *, complete: bool = False
) -> MarketDraft:
    """A market with a profile for each wiring.

    A precedence is enforced by one pair, of a worker from one block and a firm from the other,
    that would block if the steps were taken out of order. With no such pair left it is dropped.
    """
    first_orders, _ = wirings[0]
    sizes = [len(order) for order in first_orders]
    *starts, total = accumulate(sizes, initial=0)
    members = [range(start, start + size) for start, size in zip(starts, sizes, strict=True)]
    used: set[tuple[int, int]] = set()
    profiles = []
    for orders, precedences in wirings:
        # A pair's time is its state's position in the order. Workers prefer early times, and firms
        # late ones. The pair that enforces a precedence lies between two states.
        by_worker: list[list[tuple[float, int]]] = [[] for _ in range(total)]
        by_firm: list[list[tuple[float, int]]] = [[] for _ in range(total)]
        for start, size, order in zip(starts, sizes, orders, strict=True):
            for i, (time, state) in product(range(size), enumerate(order)):
                worker, firm = start + i, start + (i + state) % size
                by_worker[worker].append((time, firm))
                by_firm[firm].append((-time, worker))
        for (block, step), (needed_block, needed_step) in precedences:
            pairs = product(members[block], members[needed_block])
            unused = [pair for pair in pairs if pair not in used]
            if unused:
                worker, firm = rng.choice(unused) if rng else unused[0]
                used.add((worker, firm))
                by_worker[worker].append((step + 0.5, firm))
                by_firm[firm].append((-needed_step - 0.5, worker))
        profiles.append((_sorted_rows(by_worker), _sorted_rows(by_firm)))
    draft = MarketDraft(profiles, [1] * total)
    if complete:
        fitting.complete(draft)
    return draft


def _sorted_rows(keyed: Sequence[Sequence[tuple[float, int]]]) -> Rows:
    return [[other for _, other in sorted(row)] for row in keyed]


def random_blocks(
    rng: Random, agents: int, profiles: int, *, complete: bool, density: float = 0.5
) -> MarketDraft:
    """Blocks of two or three, reordered at random in later profiles, with random precedences."""
    sizes = _block_sizes(rng, agents)
    wirings: list[Wiring] = []
    for position in range(profiles):
        orders: list[Sequence[int]] = []
        for size in sizes:
            reordered = position > 0 and rng.random() < 0.7
            orders.append(rng.sample(range(size), size) if reordered else range(size))
        wirings.append((orders, _random_precedences(rng, sizes, density)))
    return wire(wirings, rng, complete=complete)


def _block_sizes(rng: Random, agents: int) -> list[int]:
    """Twos and threes that add up to `agents`, unless there is only one agent."""
    sizes: list[int] = []
    rest = agents
    while rest > 0:
        if rest <= 3:
            size = rest
        elif rest == 4:
            size = 2
        else:
            size = rng.choice([2, 2, 3])
        sizes.append(size)
        rest -= size
    return sizes


def _random_precedences(rng: Random, sizes: Sequence[int], density: float) -> list[Precedence]:
    """About `density` precedences for each block. Each is made mutual with chance `density`."""
    with_steps = [block for block, size in enumerate(sizes) if size > 1]
    if len(with_steps) < 2:
        return []
    precedences: list[Precedence] = []
    for _ in range(2 * len(with_steps)):
        if rng.random() < density / 2:
            linked = rng.sample(with_steps, 2)
            one, other = ((block, rng.randrange(sizes[block] - 1)) for block in linked)
            precedences.append((one, other))
            if rng.random() < density:
                precedences.append((other, one))
    return precedences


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
        """The only step of the literal's block. A variable's block comes before its negation's."""
        positive_block = 2 * (abs(literal) - 1)
        return (positive_block, 0) if literal > 0 else (positive_block + 1, 0)

    orders_a: list[Sequence[int]] = [(0, 1), (0, 1)] * variables + [(0, 1, 2)] * len(clauses)
    orders_b: list[Sequence[int]] = [(0, 1), (1, 0)] * variables
    precedences_a: list[Precedence] = []
    precedences_b: list[Precedence] = []
    for variable in range(1, variables + 1):
        # In B a negative literal's step makes it false, so these two make the literals opposite.
        precedences_b += [(step(variable), step(-variable)), (step(-variable), step(variable))]
    for block, (first, middle, last) in enumerate(clauses, 2 * variables):
        # In A, state 0 needs the first literal and state 2 the last. B ties state 1 to the middle.
        precedences_a += [(step(-first), (block, 0)), ((block, 1), step(last))]
        if middle > 0:
            orders_b.append((0, 2, 1))
            precedences_b.append(((block, 1), step(middle)))
        else:
            orders_b.append((1, 0, 2))
            precedences_b.append((step(-middle), (block, 0)))
    return wire([(orders_a, precedences_a), (orders_b, precedences_b)], complete=complete)


def random_formula(rng: Random, variables: int, clauses: int) -> list[list[int]]:
    """Uniform 3-CNF; with three variables or more, a clause's variables are distinct."""
    pool = list(range(1, variables + 1))
    if variables < 3:
        pool *= 3
    return [
        [variable * rng.choice((1, -1)) for variable in rng.sample(pool, 3)] for _ in range(clauses)
    ]
