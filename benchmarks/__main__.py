"""Prints the table of docs/benchmarks.md. Give benchmarks' names to run only those.

It exits with 1 if a figure is past the limit that its row sets.
"""

import sys

from benchmarks import (
    answers,
    campaigns,
    commands,
    features,
    hard_shapes,
    interrupts,
    outside_speed,
    peer_bugs,
    peers,
    reading,
    roommates_and_couples,
    second_round,
    solver,
    weak_ties,
)

MODULES = (
    solver,
    peers,
    reading,
    commands,
    weak_ties,
    features,
    roommates_and_couples,
    second_round,
    answers,
    interrupts,
    hard_shapes,
    campaigns,
    outside_speed,
    peer_bugs,
)
BENCHMARKS = {function.__name__: function for module in MODULES for function in module.BENCHMARKS}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        print(f"No benchmark {unknown.pop()}. Use: {', '.join(BENCHMARKS)}.", file=sys.stderr)
        return 2
    print("| Work | Measured | Figure |\n|---|---|---|")
    missed = False
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(row, flush=True)
            if row.met is False:
                print(row.miss(), file=sys.stderr)
                missed = True
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
