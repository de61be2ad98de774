"""Every command on markets of hard shapes, under a time limit and a cap on memory.

`python -m benchmarks.hard_shapes [WORD ...]` shows each run, or those whose line has every word.
"""

import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from benchmarks.measure import ROBUST_CP, Row

LIMIT_SECONDS, GRACE_SECONDS, CAP_BYTES = 5, 2, 4 * 2**30

# What `generate` is given, with the usual size and about ten times it; and the market's own flags.
SHAPES = {
    "large ties": ("city --size {} --type 20,0", (5_000, 50_000), ""),
    "ties on both sides": (
        "uniform --size {} --firms 100 --capacity 200 --choices 10 --tie 0.1",
        (2_000, 20_000),
        "",
    ),
    "one huge firm": (
        "uniform --size {0} --firms 1 --capacity {1} --tie 0.3 --profiles 1",
        (1_300, 13_000),
        "",
    ),
    "many profiles": (
        "uniform --size 6 --profiles {} --tie 0.2 --planted",
        (40, 400),
        "--independent",
    ),
    "supervisors": ("projects --size {} --type 20,0", (2_000, 20_000), ""),
    "supervisors and minimums": ("projects --size {} --minimum 2", (2_000, 20_000), ""),
    "several places": ("city --size {} --places 2", (2_000, 20_000), ""),
    "roommates": ("roommates --size {} --type 5,5", (300, 1_000), ""),
    "roommates, with ties": ("roommates --size {} --choices 30 --tie 0.3", (1_001, 10_001), ""),
    "couples": ("residency --size {} --coupled 0.2 --seed 6", (5_000, 50_000), ""),
    "couples, with ties": ("residency --size {} --tie 0.1 --type 20,0", (2_000, 20_000), ""),
    "many rotations": ("xor --size {}", (160, 512), ""),
    "many rotations, with ties": ("xor --size {} --tie 0.05", (160, 512), ""),
}

# In this order, since `check` reads what `solve` and `nearest` wrote.
COMMANDS = (
    "solve --certificate proof.json",
    "solve --optimal egalitarian",
    "nearest --output matching.json",
    "check --certificate proof.json",
    "check --matching matching.json --optimal placed",
    "enumerate",
    "enumerate --sample 3",
    "count",
    "explain",
    "inspect",
    "report --output report.html",
    "export --format dimacs --output model.cnf",
    f"verify --duration {LIMIT_SECONDS} --random 0",
)


@dataclass(frozen=True)
class Run:
    label: str
    code: int | None  # None if it had to be killed
    seconds: float
    last_words: str

    @property
    def outcome(self) -> str:
        if self.seconds > LIMIT_SECONDS + GRACE_SECONDS:
            return "late"
        if self.code in (0, 1):
            return "answer"
        if self.code == 3:
            return "unknown"
        if self.code == 2 and re.search(r"limit (is|of) \S*\d|does not support", self.last_words):
            return "refusal"
        return "fault"


def runs(words: Sequence[str] = ()) -> Iterator[Run]:
    for name, (recipe, sizes, flags) in SHAPES.items():
        has_ties = "--tie" in recipe or recipe.startswith(("city", "projects"))
        rules = ("super", "weak") if has_ties else ("super",)
        for size, ties in product(sizes, rules):
            with tempfile.TemporaryDirectory() as folder:
                market = Path(folder, "market.json")
                for command in COMMANDS:
                    label = f"{name}, {size:,}, {ties}: {command}"
                    verb, *options = f"{command} --ties {ties} {flags}".split()
                    if not all(word in label for word in words):
                        continue
                    if not market.exists():
                        given = recipe.format(size, size // 2).split()
                        making = [ROBUST_CP, "generate", *given, "--output", market]
                        subprocess.run(making, check=True, capture_output=True)
                    if verb != "check" or Path(folder, options[1]).exists():
                        yield _run(label, [verb, market.name, *options], folder)


def _run(label: str, words: list[str], folder: str) -> Run:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))

    line = [ROBUST_CP, *words, "--time-limit", str(LIMIT_SECONDS)]
    began = time.perf_counter()
    try:
        ran = subprocess.run(
            line,
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=cap,
            timeout=6 * LIMIT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return Run(label, None, time.perf_counter() - began, "killed")
    last_words = " ".join(ran.stderr.splitlines()[-2:])
    return Run(label, ran.returncode, time.perf_counter() - began, last_words)


def hard_shapes() -> Iterator[Row]:
    made = list(runs())
    outcomes = Counter(run.outcome for run in made)
    work = f"{len(made)} runs on hard shapes, with `--time-limit {LIMIT_SECONDS}` and 4 GB"
    tally = ", ".join(f"{outcome} {number}" for outcome, number in outcomes.most_common())
    yield Row(f"{work}: faults", tally, outcomes["fault"], "", at_most=0)
    slowest = max(made, key=lambda run: run.seconds)
    most = LIMIT_SECONDS + GRACE_SECONDS
    yield Row("the same: the longest run", slowest.label, slowest.seconds, "s", at_most=most)


BENCHMARKS = (hard_shapes,)

if __name__ == "__main__":
    failed = False
    for each in runs(sys.argv[1:]):
        said = each.last_words[-250:] if each.outcome in ("fault", "refusal") else ""
        print(f"{each.outcome:8}{each.seconds:5.1f} s  {each.label}  {said}", flush=True)
        failed |= each.outcome in ("fault", "late")
    raise SystemExit(failed)
