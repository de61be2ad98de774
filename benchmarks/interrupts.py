"""Ctrl-C: how soon `solve` ends after it, and whether one interpreter survives many.

python -m benchmarks.interrupts [N]   sends N (default 1,000) at random moments
"""

import queue
import random
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import robust_cp as rc
from benchmarks import markets
from benchmarks.measure import ROOT, Row, span
from robust_cp.cli import solve
from robust_cp.cli.main import main
from robust_cp.verify.generators.families import generate

DELAYS = (0.1, 0.7, 2.0)
TRIALS = 1_000
LATEST = 0.15  # seconds into its work by which a trial is interrupted
PATIENCE = 60.0  # seconds of silence that count as a hang


def one_sided(profiles: markets.Profiles) -> rc.Market:
    return rc.Market.from_arrays([(profiles[0][0], firms) for _, firms in profiles])


# `brute` refuses any market that would keep it busy.
CASES: list[tuple[str, Callable[[], rc.Market]]] = [
    ("poset", lambda: generate("3sat", 600)),
    ("poset --optimal firms", lambda: rc.Market.from_arrays(markets.cyclic(4_000))),
    ("cutoffs --ties weak --optimal placed", lambda: generate("city", 20_000)),
    ("deferred --optimal firms", lambda: generate("projects", 100_000, bands=0)),
    ("flow --ties weak --optimal regret", lambda: generate("projects", 100_000, bands=1)),
    ("sat", lambda: generate("3sat", 600)),
    ("cpsat", lambda: generate("3sat", 600)),
    ("rooms", lambda: one_sided(markets.identical(5_000))),
    ("compound --optimal firms", lambda: one_sided(markets.nearby(1_000))),
    ("xp", lambda: rc.Market.from_arrays(markets.nearby(400))),
    ("lp", lambda: one_sided(markets.nearby(150))),
]


def interrupts() -> Iterator[Row]:
    waits: dict[str, float] = {}
    for case, (flags, _) in enumerate(CASES):
        for delay in DELAYS:
            line = [sys.executable, "-m", "benchmarks.interrupts", "--case", str(case)]
            with subprocess.Popen(
                line, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            ) as child:
                assert child.stdout is not None and child.stdout.readline() == b"ready\n"
                time.sleep(delay)
                began = time.perf_counter()
                child.send_signal(signal.SIGINT)
                child.communicate()
                if child.returncode == 130:  # Otherwise it had its answer first.
                    method = flags.split()[0]
                    waits[method] = max(waits.get(method, 0), time.perf_counter() - began)
    measured = ", ".join(f"`{method}` {wait:.2f}" for method, wait in waits.items())
    yield Row("Ctrl-C to exit code 130: the longest wait", measured, max(waits.values()), "s", 1)


@dataclass
class Tally:
    """Each fault is named by the work that was interrupted."""

    survived: list[str] = field(default_factory=list)
    hangs: list[str] = field(default_factory=list)
    crashes: list[str] = field(default_factory=list)
    wrong: list[str] = field(default_factory=list)
    longest_wait: float = 0.0


def barrage(
    trials: int, seed: int = 0, target: str = "benchmarks.interrupted", patience: float = PATIENCE
) -> Tally:
    """Interrupts one interpreter again and again. It is replaced only if it hangs or crashes."""
    tally, rng = Tally(), random.Random(seed)
    done = 0
    while done < trials:
        line = [sys.executable, "-m", target, str(done)]
        with subprocess.Popen(line, cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
            said: queue.SimpleQueue[str] = queue.SimpleQueue()
            reader = threading.Thread(target=_relay, args=(child, said))
            reader.start()
            try:
                alive = True
                while alive and done < trials:
                    alive = _trial(child, said, rng.uniform(0, LATEST), patience, tally)
                    done += 1
            finally:
                child.kill()
                reader.join()
    return tally


def _relay(child: "subprocess.Popen[str]", said: "queue.SimpleQueue[str]") -> None:
    for line in child.stdout or ():
        said.put(line.strip())
    said.put("")


def _trial(
    child: "subprocess.Popen[str]",
    said: "queue.SimpleQueue[str]",
    delay: float,
    patience: float,
    tally: Tally,
) -> bool:
    """One interrupt and the check after it. Says whether the interpreter can go on."""

    def hear() -> str:
        if not (line := said.get(timeout=patience)):
            raise EOFError
        return line

    work = "starting"
    try:
        work = hear()
        time.sleep(delay)
        began = time.perf_counter()
        child.send_signal(signal.SIGINT)
        hear()
        tally.longest_wait = max(tally.longest_wait, time.perf_counter() - began)
        (tally.survived if hear() == "right" else tally.wrong).append(work)
    except queue.Empty:
        tally.hangs.append(work)
        return False
    except EOFError:
        tally.crashes.append(work)
        return False
    return True


def random_interrupts(trials: int = TRIALS) -> Iterator[Row]:
    tally = barrage(trials)
    faults = {"hangs": tally.hangs, "crashes": tally.crashes, "wrong afterwards": tally.wrong}
    measured = ", ".join(
        f"{len(works)} {kind}" + (f" ({'; '.join(sorted(set(works)))})" if works else "")
        for kind, works in faults.items()
    )
    yield Row(
        f"{trials:,} interrupts at random moments, across all methods",
        f"{measured}; the longest wait {span(tally.longest_wait)}",
        sum(map(len, faults.values())),
        "faults",
        at_most=0,
    )


BENCHMARKS = (interrupts, random_interrupts)

if __name__ == "__main__":
    if sys.argv[1:2] != ["--case"]:
        (row,) = random_interrupts(*map(int, sys.argv[1:]))
        print(row)
        raise SystemExit(not row.met)
    words, build = CASES[int(sys.argv[2])]
    market = build()
    solve.load_market = lambda *_: print("ready", flush=True) or market  # spares a huge file
    sys.argv[1:] = ["solve", "--json", "--method", *words.split()]
    raise SystemExit(main())
