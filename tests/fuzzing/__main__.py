"""Feeds damaged files to the readers, to `init` and to the certificate checker.

An input passes if it gives a result or a MarketError in time, and prints nothing. A certificate
that is accepted must be true by exhaustive search, and a draft must give the market that its files
give. Exits 1 if any input fails. Ctrl-C ends the run early, with the results so far and exit
code 130.
"""

import argparse
import faulthandler
import shlex
import signal
import sys
import threading
import time

from tests.fuzzing.runs import fuzz
from tests.fuzzing.targets import TARGETS

BLOCK = 1_000
STUCK = 300  # seconds for a block; this also ends native code, which no signal handler can


def watched(indices, stop):
    for index in indices:
        if stop.is_set():
            break
        if (index - indices.start) % BLOCK == 0:
            faulthandler.dump_traceback_later(STUCK, exit=True)
        yield index
    faulthandler.cancel_dump_traceback_later()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzzing", description=__doc__)
    parser.add_argument("--inputs", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=int, default=0, help="the index of the first input")
    parser.add_argument("--only", nargs="+", choices=TARGETS, default=(), metavar="TARGET")
    args = parser.parse_args()
    targets = {name: TARGETS[name] for name in args.only or TARGETS}
    only = shlex.join(["--only", *args.only]) if args.only else ""
    stop = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    indices = watched(range(args.start, args.start + args.inputs), stop)
    tally, findings = fuzz(indices, args.seed, targets)
    for index, target, files, trace in findings:
        print(f"{target}. To run it again: --seed {args.seed} --start {index} --inputs 1 {only}")
        for name, content in files.items():
            print(f"{name}: {content[:1000]!r}")
        print(trace)
    for (target, outcome), number in sorted(tally.items()):
        print(f"{number:9,}  {target}: {outcome}")
    print(f"{tally.total():9,}  inputs in {time.process_time():.0f} CPU seconds")
    return 1 if findings else 130 if stop.is_set() else 0


if __name__ == "__main__":
    sys.exit(main())
