"""Roommates against the peers and at twice the size, and ever larger made-up residency matches."""

import json
import random
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import robust_cp as rc
from benchmarks.measure import ROBUST_CP, Row, against, clock, process, span
from benchmarks.peers import PYTHON, from_dict, run_peer
from benchmarks.weak_ties import json_of

SEEDS = range(5)
RESIDENTS = (5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000)
MINUTE = 60


def roommates(size: int, status: str) -> dict:
    """The first uniform market of complete lists that has this answer."""
    rng, people = random.Random(0), [f"p{i}" for i in range(size)]
    while True:
        lists = {
            p: rng.sample(people[:i] + people[i + 1 :], size - 1) for i, p in enumerate(people)
        }
        # Through JSON, so that equal names are not one shared string, as they are not in a file.
        document = json.loads(json.dumps({"profiles": [{"people": lists}]}))
        if rc.solve(rc.Market.from_dict(document)).status == status:
            return document


def roommates_peers() -> Iterator[Row]:
    if not PYTHON.exists():
        yield Row("roommates by the peers", "not run: `make bench` installs them")
        return
    document = roommates(1_000, "found")
    market, ours = rc.Market.from_dict(document), clock(partial(from_dict, document))
    for peer in ("algmatch", "matching"):
        theirs, partners = run_peer(f"{peer}_roommates", [market.profiles[0].workers.rows()])
        assert rc.check(market, market.named(np.array(partners))), f"{peer} is not stable"
        work = f"1,000 roommates: `{peer}`, against `from_dict` + `solve`"
        yield Row(work, against(theirs, ours), theirs / ours, at_least=20)


def roommates_doubling() -> Iterator[Row]:
    for status in ("found", "none"):
        small, large = (clock(partial(from_dict, roommates(n, status))) for n in (1_000, 2_000))
        work = f"2,000 against 1,000 roommates ({status}): `from_dict` + `solve`"
        yield Row(work, against(large, small), large / small, at_most=5)


def residency() -> Iterator[Row]:
    """Each size with several seeds, until one of them takes over a minute."""
    for size in RESIDENTS:
        times, statuses = [], []
        for seed in SEEDS:
            seconds, status = _decide(size, seed)
            times.append(seconds)
            statuses.append(status)
        tally = ", ".join(f"{statuses.count(each)} {each}" for each in dict.fromkeys(statuses))
        work = (
            f"`generate residency`, {size:,} residents: `solve`, the slowest of {len(SEEDS)} seeds"
        )
        limit = MINUTE if size == RESIDENTS[0] else None
        yield Row(work, f"{tally}; the quickest {span(min(times))}", max(times), "s", at_most=limit)
        if "unknown" in statuses:
            return


def _decide(size: int, seed: int) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        path, results = Path(folder, "market.json"), []
        making = "generate", "residency", "--size", size, "--seed", seed, "--output", path
        process(ROBUST_CP, *making, runs=1)
        solving = partial(json_of, "solve", path, "--time-limit", MINUTE)
        seconds = clock(lambda: results.append(solving()), runs=1, warm=False)
    return seconds, results[0]["status"]


BENCHMARKS = (roommates_peers, roommates_doubling, residency)
