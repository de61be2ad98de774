"""The library in a warm process."""

import math
import statistics
import sys
import time
from collections.abc import Iterator
from functools import partial
from itertools import islice
from random import Random

import numpy as np
from pysat.solvers import Cadical195

import robust_cp as rc
from benchmarks import markets
from benchmarks.measure import Row, against, clock, process, span
from robust_cp.verify.generators.blocks import random_formula
from robust_cp.verify.generators.families import three_sat, xor

LARGE = 5_000


def from_arrays(profiles: markets.Profiles, optimal: str | None = None) -> str:
    return rc.solve(rc.Market.from_arrays(profiles), optimal=optimal).status


def large() -> Iterator[Row]:
    profiles = markets.nearby(LARGE)
    tables = [table for profile in profiles for table in profile]

    def invert() -> None:
        for table in tables:
            np.put_along_axis(np.empty_like(table), table, np.arange(LARGE, dtype=np.int16), 1)

    inverting = clock(invert)
    for optimal, how in ((None, "`solve`"), ("firms", "the firms' optimum, through all rotations")):
        ours = clock(partial(from_arrays, profiles, optimal))
        work = f"nearby n = 5,000 ({from_arrays(profiles, optimal)}): `from_arrays` + {how}"
        yield Row(f"{work}, against numpy inverting the tables", against(ours, inverting),
                  ours / inverting, at_most=1.5)  # fmt: skip
    code = f"from benchmarks.solver import *; from_arrays(markets.nearby({LARGE}), 'firms')"
    peak, size = process(sys.executable, "-c", code, runs=1)[1], sum(t.nbytes for t in tables)
    measured = f"{peak / 1e6:.0f} MB against {size / 1e6:.0f} MB"
    yield Row("the same: the whole process's peak, against the input", measured, peak / size,
              at_most=4)  # fmt: skip


def against_sat() -> Iterator[Row]:
    market = rc.Market.from_arrays(markets.nearby(200))
    sat = clock(lambda: rc.solve(market, "sat"), 3, warm=False)
    for optimal, how in ((None, "`auto`"), ("firms", "`auto` for the firms' optimum")):
        ours = clock(partial(rc.solve, market, optimal=optimal), 21)
        yield Row(f"nearby n = 200: `sat` against {how}", against(sat, ours), sat / ours,
                  at_least=300)  # fmt: skip
    small, big = (rc.Market.from_arrays(markets.one_and_all(size)) for size in (200, 1_000))
    sat = clock(lambda: rc.solve(small, "sat"), 3, warm=False)
    rooms = clock(lambda: rc.solve(big, "rooms"))
    work = f"type (1, n): `sat` at n = 200 against `rooms` at n = 1,000 ({rc.solve(big).status})"
    yield Row(work, against(sat, rooms), sat / rooms, at_least=10)


def growth() -> Iterator[Row]:
    for family in (markets.identical, markets.cyclic):
        first, last = (clock(partial(from_arrays, family(n), "firms"), 7) for n in (1_000, 4_000))
        work = f"{family.__name__} lists, the firms' optimum, n = 1,000 to 4,000: the exponent"
        yield Row(
            work, f"{span(first)} to {span(last)}", math.log(last / first, 4), "", at_most=2.2
        )


def listing() -> Iterator[Row]:
    market = xor(16)
    total, some = rc.count(market), 20_000
    ours = clock(lambda: sum(1 for _ in rc.matchings(market)), 3, warm=False)
    yield Row("XOR n = 16: list the matchings", f"{total:,} in {span(ours)}", total / ours,
              "a second", at_least=100_000)  # fmt: skip
    rc.count(xor(2), "cpsat")
    cpsat = clock(lambda: list(islice(rc.matchings(market, "cpsat"), some)), 1, warm=False)
    yield Row("the same rate against `cpsat`'s", f"`cpsat` lists {some:,} in {span(cpsat)}",
              total / ours / (some / cpsat))  # fmt: skip
    market = xor(32)
    seconds = clock(lambda: rc.count(market), 3, warm=False)
    yield Row("XOR n = 32: count", f"{rc.count(market):,} matchings", seconds, "s", at_most=2)


def hard() -> Iterator[Row]:
    ours, theirs = [], []
    for seed in range(10):
        formula = random_formula(Random(seed), 200, 852)
        market, began = three_sat(formula, 200), time.perf_counter()
        with Cadical195(bootstrap_with=formula) as solver:
            satisfiable = solver.solve()
        middle = time.perf_counter()
        assert (rc.solve(market).status == "found") == satisfiable
        theirs.append(middle - began)
        ours.append(time.perf_counter() - middle)
    ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
    work = "3-SAT, 200 variables, ratio 4.26, against CaDiCaL on the formula: median ratio of 10"
    yield Row(work, against(statistics.median(ours), statistics.median(theirs)), ratio, at_most=20)


BENCHMARKS = (large, against_sat, growth, listing, hard)
