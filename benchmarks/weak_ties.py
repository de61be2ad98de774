"""Weak ties at real size: WPI's students, and a made-up city."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROBUST_CP, ROOT, Row, against, process, span

SHARED = ROOT.parent / "shared"
# Each market, with how many the default answer and 20 s of `--optimal placed` must place.
MARKETS = {
    "WPI": (SHARED / "data" / "wpi" / "ties.json", 912, 915),
    "the city": (SHARED / "city" / "city.json", 4_750, 4_800),
}
WEAK = ("--ties", "weak")


def json_of(*words: object) -> dict:
    ran = subprocess.run([ROBUST_CP, *map(str, words), "--json"], capture_output=True, check=False)
    return json.loads(ran.stdout)


def _absent() -> Iterator[Row]:
    yield Row("weak ties", "not run: the markets in ../shared are not shipped here")


def weak_default() -> Iterator[Row]:
    if not SHARED.exists():
        yield from _absent()
        return
    for name, (path, least, _) in MARKETS.items():
        result = json_of("solve", path, *WEAK)  # This compiles the loops, too.
        bound = f"of at most {result['placed_bound']:,}"
        yield Row(f"{name}: `solve --ties weak`", bound, result["placed"], "placed", at_least=least)
        lottery = process(ROBUST_CP, "solve", path, "--break-ties", 1)[0]
        seconds = process(ROBUST_CP, "solve", path, *WEAK)[0]
        work = "the same, against `solve --break-ties 1`"
        yield Row(work, against(seconds, lottery), seconds / lottery, at_most=8)
        for changes in (5, 20, 100, 400):
            files = path, path.with_name(f"changed_{changes}.json")
            result = json_of("solve", *files, *WEAK)
            seconds = process(ROBUST_CP, "solve", *files, *WEAK, runs=1, codes=(0, 1))[0]
            verdict = f"{result['placed']:,} placed" if result["matching"] else result["status"]
            work = f"{name} with {changes} lists changed ({verdict}), against that"
            yield Row(work, against(seconds, lottery), seconds / lottery, at_most=30)
            if result["status"] == "none":
                yield _diagnosis(files)


def _diagnosis(files: tuple[Path, Path]) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json")
        commands = {
            "certifying": ("solve", "--certificate", proof),
            "checking": ("check", "--certificate", proof),
            "`explain`": ("explain",),
            "`nearest`": ("nearest",),
        }
        times = []
        for name, (verb, *options) in commands.items():
            codes = (1,) if verb == "solve" else (0,)
            seconds = process(ROBUST_CP, verb, *files, *WEAK, *options, runs=1, codes=codes)[0]
            times.append(f"{name} {span(seconds)}")
    return Row('that "none": whole commands', ", ".join(times))


def weak_most_placed() -> Iterator[Row]:
    if not SHARED.exists():
        yield from _absent()
        return
    for name, (path, _, least) in MARKETS.items():
        result = json_of("solve", path, *WEAK, "--optimal", "placed", "--time-limit", 20)
        placed = result["placed"] or result["best"]["placed"]
        work = f"{name}: `--optimal placed --time-limit 20`"
        yield Row(work, f"of at most {result['placed_bound']:,}", placed, "placed", at_least=least)


def weak_scale() -> Iterator[Row]:
    return ten_times("city", 5_000, "pupils")


def ten_times(family: str, usual: int, noun: str) -> Iterator[Row]:
    """The default answer on a generated market, against that on one a tenth of its size."""
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (usual, 10 * usual):
            path = Path(folder, f"{size}.json")
            process(ROBUST_CP, "generate", family, "--size", size, "--output", path, runs=1)
            measured.append(process(ROBUST_CP, "solve", path, *WEAK))
    (seconds, memory), (more_seconds, more_memory) = measured
    work = f"`generate {family}`, {10 * usual:,} against {usual:,} {noun}: `solve --ties weak`"
    yield Row(work, against(more_seconds, seconds), more_seconds / seconds, at_most=15)
    peaks = f"{more_memory / 1e6:,.0f} MB against {memory / 1e6:,.0f} MB"
    yield Row("the same: peak memory", peaks, more_memory / memory, at_most=15)


BENCHMARKS = (weak_default, weak_most_placed, weak_scale)
