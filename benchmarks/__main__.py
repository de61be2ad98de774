"""Prints the table of docs/benchmarks.md. Give benchmarks' names to run only those."""

import sys

from benchmarks import (
    answers,
    campaigns,
    commands,
    hard_shapes,
    interrupts,
    peers,
    solver,
    weak_ties,
)

BENCHMARKS = {
    function.__name__: function
    for module in (solver, peers, commands, weak_ties, answers, interrupts, hard_shapes, campaigns)
    for function in module.BENCHMARKS
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        print(f"No benchmark {unknown.pop()}. Use: {', '.join(BENCHMARKS)}.", file=sys.stderr)
        return 2
    print("| Work | Measured | Figure | Target | Met |\n|---|---|---|---|---|")
    missed = False
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(row, flush=True)
            missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
