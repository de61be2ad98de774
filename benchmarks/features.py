"""Groups and minimums at real size: a made-up project scheme, Cooper's markets, and Odense's."""

import csv
import json
from collections.abc import Iterator
from functools import partial

import robust_cp as rc
from benchmarks.measure import ROBUST_CP, Row, against, clock, process, span
from benchmarks.peers import PYTHON, from_dict, run_peer
from benchmarks.weak_ties import SHARED, WEAK, json_of, ten_times

PROJECTS = SHARED / "city" / "projects.json"
COOPER, ODENSE = SHARED / "data" / "cooper_spa_st", SHARED / "data" / "sdu_2016" / "market.json"
ABSENT = Row("groups and minimums", "not run: the markets in ../shared are not shipped here")


def projects_weak() -> Iterator[Row]:
    if not SHARED.exists():
        yield ABSENT
        return
    result = json_of("solve", PROJECTS, *WEAK)
    bound = f"of at most {result['placed_bound']:,}"
    work = "the project scheme: `solve --ties weak`"
    yield Row(work, bound, result["placed"], "placed", at_least=1_950)
    lottery = process(ROBUST_CP, "solve", PROJECTS, "--break-ties", 1)[0]
    seconds = process(ROBUST_CP, "solve", PROJECTS, *WEAK)[0]
    work = "the same, against `solve --break-ties 1`"
    yield Row(work, against(seconds, lottery), seconds / lottery, at_most=8)
    yield from ten_times("projects", 2_000, "students")


def projects_peers() -> Iterator[Row]:
    if not SHARED.exists() or not PYTHON.exists():
        yield Row("project allocation by the peers", "not run: it needs ../shared and `make bench`")
        return
    # Through JSON, so that equal names are not one shared string, as they are not in a file.
    document = json.loads(json.dumps(rc.read(PROJECTS, break_ties=1).to_dict()))
    ours, matching = clock(partial(from_dict, document)), rc.solve(rc.read(document)).matching
    for peer in ("algmatch", "matching"):
        theirs, found = run_peer(f"{peer}_projects", [document])
        assert found == matching, f"{peer} found another matching"
        work = f"the project scheme with strict lists: `{peer}`, against `from_dict` + `solve`"
        yield Row(work, against(theirs, ours), theirs / ours, at_least=20)


def cooper() -> Iterator[Row]:
    if not SHARED.exists():
        yield ABSENT
        return
    times = []
    for row in csv.DictReader((COOPER / "computed.csv").read_text().splitlines()):
        seconds, result = _timed("solve", COOPER / row["file"], *WEAK, "--optimal", "placed")
        assert result["placed"] == int(row["max_bound"]), row["file"]
        times.append(seconds)
    work = f"Cooper's {len(times)} markets: `--optimal placed`, proved; the slowest"
    yield Row(work, f"{span(sum(times))} in all", max(times), "s", at_most=60)


def odense() -> Iterator[Row]:
    if not SHARED.exists():
        yield ABSENT
        return
    seconds, result = _timed("solve", ODENSE, *WEAK)
    assert result["placed"] == 416
    yield Row("Odense: `solve --ties weak`", "all 416 placed", seconds, "s", at_most=30)
    seconds, result = _timed("solve", ODENSE, *WEAK, "--optimal", "workers", "--time-limit", 120)
    best = result["best"] or result
    assert best["placed"] == 416
    standing = f"at least {best['bound']}" if result["best"] else f"proved in {span(seconds)}"
    work = "Odense: `--optimal workers --time-limit 120`"
    yield Row(work, standing, best["value"], "in total rank", at_most=590)


def _timed(*words: object) -> tuple[float, dict]:
    results = []
    return clock(lambda: results.append(json_of(*words)), runs=1, warm=False), results[0]


BENCHMARKS = (projects_weak, projects_peers, cooper, odense)
