"""Clocks, a memory gauge, and a row of the table."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
ROBUST_CP = Path(sys.executable).with_name("robust-cp")
# A child inherits its parent's peak memory, so a small process in between starts it.
GAUGE = """\
import resource, subprocess, sys, time
began = time.perf_counter()
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(code, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    figure: float | None = None
    unit: str = "x"
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool | None:
        if self.figure is not None and self.at_most is not None:
            return self.figure <= self.at_most
        if self.figure is not None and self.at_least is not None:
            return self.figure >= self.at_least
        return None

    def __str__(self) -> str:
        figure = "" if self.figure is None else f"{_round(self.figure)} {self.unit}".strip()
        return f"| {self.work} | {self.measured} | {figure} |"

    def miss(self) -> str:
        """What to say of a figure that is past its limit."""
        if self.at_most is not None:
            return f"Over its limit of {self.at_most:,g}: {self.work}"
        return f"Under its limit of {self.at_least:,g}: {self.work}"


def _round(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def span(seconds: float) -> str:
    return f"{_round(seconds * 1000)} ms" if seconds < 1 else f"{_round(seconds)} s"


def against(one: float, other: float) -> str:
    return f"{span(one)} against {span(other)}"


def clock(function: Callable[[], object], runs: int = 5, *, warm: bool = True) -> float:
    """The median wall time. Warming up loads libraries and compiled loops first."""
    began = time.perf_counter()
    # Loops are interpreted until that has cost as much as loading numba; see runtime/jit.py.
    while warm:
        function()
        warm = time.perf_counter() - began < 2
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def process(*words: object, runs: int = 3, codes: tuple[int, ...] = (0,)) -> tuple[float, float]:
    """A whole process's median wall time in seconds, and its peak memory in bytes."""
    times, peak = [], 0.0
    for _ in range(runs):
        line = [sys.executable, "-c", GAUGE, *map(str, words)]
        ran = subprocess.run(line, capture_output=True, text=True, check=True, cwd=ROOT)
        code, seconds, memory = ran.stdout.split()
        if int(code) not in codes:
            raise RuntimeError(f"{words} ended with exit code {code}: {ran.stderr}")
        times.append(float(seconds))
        peak = max(peak, int(memory) * (1 if os.uname().sysname == "Darwin" else 1024))
    return statistics.median(times), peak
