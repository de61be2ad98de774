"""Slips that only a large market, or only a compiled loop, brings out."""

from functools import partial

from tests.planted_bugs.bug import Bug

Large = partial(Bug, large=True, compiled=True)
# Compiled, these write past an array's end, which ends the process at no certain moment.
Interpreted = partial(Bug, large=True)

# Where a bug needs most of a large market, `workers=2_000` asks only that its finding is kept.
# fmt: off
BUGS = [
    # Narrow integers. The interpreter refuses to store too much, but a compiled loop wraps round.
    Interpreted("poset", "the dense table holds a place in a byte",
          "methods.lattice.worker_optimal",
          "np.empty(size, firms.items.dtype) if", "np.empty(size, np.int8) if", workers=140),
    Large("poset", "the sparse index holds an entry in a byte", "methods.lattice.worker_optimal",
          "np.full(len(workers), -1, np.int32)", "np.full(len(workers), -1, np.int8)",
          workers=70),
    Interpreted("poset", "an unlisted worker's place is 127", "methods.lattice.worker_optimal",
          "{2: 2**15 - 1,", "{2: 2**7 - 1,", workers=200),
    Large("poset", "ranks are added up in a byte", "methods.lattice.optimisation",
          "return np.array(ranks)", "return np.array(ranks).astype(np.int8)", workers=200),
    Large("cutoffs", "a pair's key has 16 bits", "methods.cutoffs.graph",
          "[entries].astype(np.int64)", "[entries]", workers=300),
    Large("expected", "the count has 64 bits", "methods.lattice.method",
          "deadline).count()\n    )", "deadline).count() % 2**64\n    )", workers=2_000),
    # Buffers that do not grow.
    Interpreted("poset", "there is room for 512 precedences", "methods.lattice.rotations",
          "np.empty(4 * most_moves, np.int32)", "np.empty(1024, np.int32)", workers=200),
    Large("poset", "only the first 2,000 contested pairs get clauses",
        "methods.lattice.linked_poset",
          "range(0, len(contested), _ROWS_AT_ONCE)", "range(1)", workers=2_000),
    Large("sat", "only the first 20,000 clauses are loaded", "runtime.engines.sat",
          "while batch := ", "if batch := ", workers=2_000),
    # Right in the interpreter, on small numbers; numba finds integers of two types never the same.
    Bug("check", "firms are compared by identity", "stability.definition",
        "latest_firm[worker] == firm and", "latest_firm[worker] is firm and", compiled=True),
]
# fmt: on
