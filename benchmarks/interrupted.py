"""The interpreter that interrupts.py interrupts. Its argument is the first trial's number.

For each trial it prints three lines: the work that it is starting, "interrupted", and whether the
same method then gives a known answer.
"""

import signal
import sys
from collections.abc import Callable
from functools import partial
from itertools import count

import robust_cp as rc
from benchmarks import markets
from benchmarks.measure import ROOT
from robust_cp.market import Problem
from robust_cp.solver.method_table import METHODS, Method
from robust_cp.verify.generators.families import generate

Work = tuple[str, Callable[[], object]]


def one_sided(size: int) -> rc.Market:
    (workers, firms), (_, changed) = markets.nearby(size)
    return rc.Market.from_arrays([(workers, firms), (workers, changed)])


LARGE_TIES = generate("uniform", 300, firms=20, capacity=14, choices=5, tie=0.7, profiles=1)
# Made-up markets, each with its tie rule and objective. A method gets those in its range.
SOLVED = {
    "3sat": (generate("3sat", 250), "super", None),
    "many rotations": (generate("xor", 32), "super", "egalitarian"),
    "one side changes": (one_sided(60), "super", "firms"),
    "one side changes, any matching": (one_sided(60), "super", None),
    "large ties": (LARGE_TIES, "weak", None),
    "large ties, most placed": (LARGE_TIES, "weak", "placed"),
    "large ties, strong": (LARGE_TIES, "strong", "firms"),
    "projects": (generate("projects", 300, bands=0), "super", "firms"),
    "projects, nobody ranks": (generate("projects", 300, bands=1), "weak", None),
    "tiny": (generate("xor", 7), "super", "regret"),
}
COUNTED = {"many rotations": generate("xor", 128), "tiny": generate("xor", 8)}
# Their answers were found by exhaustive search.
KNOWN = [
    ("algorithm_7.json", "super"),
    ("ties_weak.json", "weak"),
    ("ties_strong.json", "strong"),
    ("groups_fill_differs.json", "super"),
    ("groups_nobody_ranks.json", "weak"),
]


def solve(market: rc.Market, method: str, optimal: str | None, ties: str) -> None:
    # There is no time limit, so "unknown" is an interrupt that was answered with the best so far.
    if rc.solve(market, method, optimal, ties=ties).status == "unknown":
        raise KeyboardInterrupt


def works(method: Method) -> list[Work]:
    found: list[Work] = [
        (f"solve, {name}", partial(solve, market, method.name, optimal, ties))
        for name, (market, ties, optimal) in SOLVED.items()
        if not method.refusal(Problem(market, ties), optimal)
    ]
    found += [
        (f"count, {name}", partial(rc.count, market, method.name))
        for name, market in COUNTED.items()
        if method.enumerates and not method.refusal(Problem(market))
    ]
    if not found:
        raise SystemExit(f"No market here is in the range of method {method.name}. Add one.")
    return found


def answers_rightly(method: Method) -> bool:
    verdicts = []
    for name, ties in KNOWN:
        market = rc.read(ROOT / "fixtures" / name)
        if method.refusal(Problem(market, ties)):
            continue
        robust = market.to_dict()["expected"]["matchings"]
        verdicts.append(rc.solve(market, method.name, ties=ties).matching in (robust or [None]))
        if method.enumerates:
            verdicts.append(rc.count(market, method.name, ties=ties) == len(robust))
    return bool(verdicts) and all(verdicts)


def main(first: int) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    methods = [(method, works(method)) for method in METHODS.values()]
    for trial in count(first):
        turn, position = divmod(trial, len(methods))
        method, own = methods[position]
        name, work = own[turn % len(own)]
        try:
            print(f"{method.name}: {name}", flush=True)
            while True:
                work()
        except KeyboardInterrupt:
            print("interrupted", flush=True)
        print("right" if answers_rightly(method) else "wrong", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
