"""The polytope of fractional matchings that are stable in every profile: the paper's LP (2).

Variable `worker * n + firm` is that pair's share. With the shares of each agent summing to 1, the
paper's constraint for a pair says: its own share, the worker's shares of better firms and the
firm's shares of better workers make at least 1.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product

from robust_cp.market import Problem
from robust_cp.methods.classic.fractional import Shares, is_vertex
from robust_cp.methods.classic.rank_tables import SideTables, Tables
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.glop import LinearRow, Program
from robust_cp.runtime.errors import TooLargeError

# Every so many entries down a list, a variable sums the shares above. So a row has O(1) terms, the
# program has size O(k n^2), and a small market needs no such variable.
ENTRIES_PER_RUNNING_SUM = 8
TRIES = 40  # random objectives in a search for a fractional vertex
MAX_ROWS = 500_000
_LARGEST_DENOMINATOR = 100_000

Sums = list[list[list[tuple[int, ...]]]]  # by table, agent and other: the variables above the other


def program(tables: Tables, deadline: Deadline) -> Program:
    """The joint linear program, loaded into GLOP."""
    size = tables.size
    pairs = size * size
    running_sums: list[LinearRow] = []
    require_room(pairs)
    workers = _sums_above(tables.workers, (size, 1), running_sums, deadline)
    firms = _sums_above(tables.firms, (1, size), running_sums, deadline)

    def no_block(worker: int, firm: int) -> Iterator[LinearRow]:
        """The pair's stability constraints, one for each distinct scenario."""
        cases: dict[tuple[tuple[int, ...], tuple[int, ...]], None] = {}
        for worker_tables, firm_tables in tables.groups:
            own = dict.fromkeys(workers[i][worker][firm] for i in worker_tables)
            theirs = dict.fromkeys(firms[j][firm][worker] for j in firm_tables)
            require_room(len(own) * len(theirs))
            cases.update(dict.fromkeys(product(own, theirs)))
        for by_worker, by_firm in cases:
            better = (*by_worker, *by_firm)
            yield LinearRow((worker * size + firm, *better), (), 1, equal=False)

    rows = list(running_sums)
    for agent in range(size):
        rows.append(LinearRow(range(agent * size, (agent + 1) * size), (), 1, equal=True))
        rows.append(LinearRow(range(agent, pairs, size), (), 1, equal=True))
    for worker, firm in product(range(size), repeat=2):
        for row in no_block(worker, firm):
            deadline.check()
            rows.append(row)
            require_room(len(rows))
    return Program(pairs + len(running_sums), rows, deadline)


def _sums_above(
    side: SideTables, steps: tuple[int, int], running_sums: list[LinearRow], deadline: Deadline
) -> Sums:
    """The variables that add up to each agent's shares of those whom it lists above another.

    The share of (agent, other) is variable `agent * steps[0] + other * steps[1]`. The equations
    that define new variables are appended to `running_sums`.
    """
    size = side.lists.shape[-1]
    own_step, other_step = steps
    known: dict[tuple[int, bytes], list[tuple[int, ...]]] = {}
    sums: Sums = [[] for _ in side.lists]
    for (number, table), agent in product(enumerate(side.lists), range(size)):
        deadline.check()
        key = agent, table[agent].tobytes()
        if key not in known:
            require_room(len(known) * size)  # each entry of a distinct list is in some row
            above = known[key] = [()] * size
            terms: tuple[int, ...] = ()
            for rank, other in enumerate(table[agent].tolist(), 1):
                above[other] = terms
                # Sorted, so that lists with the same agents above give the same row.
                terms = tuple(sorted((*terms, agent * own_step + other * other_step)))
                if rank % ENTRIES_PER_RUNNING_SUM == 0 and rank < size:
                    total = (size * size + len(running_sums),)
                    running_sums.append(LinearRow(terms, total, 0, equal=True))
                    terms = total
        sums[number].append(known[key])
    return sums


def require_room(rows: int) -> None:
    """Refuse a program that is known to have at least this many rows."""
    if rows > MAX_ROWS:
        raise TooLargeError(
            f"The linear program would have {rows:,} rows or more, and the limit is {MAX_ROWS:,}. "
            "For a matching, use method auto."
        )


def feasible(problem: Problem, deadline: Deadline) -> bool:
    """Whether the polytope has a point. For p, q >= 2 it may, though no matching is robust."""
    return program(Tables.of(problem), deadline).minimise() is not None


def fractional_vertex(
    problem: Problem, deadline: Deadline, tries: int = TRIES, seed: int = 0
) -> Shares | None:
    """A vertex that is no matching, proved to be one in exact fractions.

    It minimises `tries` random objectives, so None does not show that there is no such vertex.
    """
    tables = Tables.of(problem)
    for point in islice(random_vertices(tables, deadline, seed), tries):
        if len(point) > tables.size and is_vertex(tables, point, deadline):
            return point
    return None


def random_vertices(tables: Tables, deadline: Deadline, seed: int) -> Iterator[Shares]:
    """GLOP's vertices for random objectives, rounded to the nearest simple fractions.

    The sequence is endless, unless the polytope is empty.
    """
    size = tables.size
    joint = program(tables, deadline)
    rng = random.Random(seed)
    while True:
        costs = rng.choices(range(-999, 1000), k=size * size)
        # Opposite objectives reach opposite ends, where two random ones may not.
        for objective in (costs, [-cost for cost in costs]):
            values = joint.minimise(objective)
            if values is None:
                return
            yield {
                divmod(variable, size): Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
                for variable, value in enumerate(values[: size * size])
                if value * _LARGEST_DENOMINATOR > 0.5
            }
