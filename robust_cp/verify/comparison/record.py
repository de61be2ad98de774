"""The record of one market's comparison: what each row did, and what was found."""

import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import Literal, TypeAlias

import numpy as np

from robust_cp.market import Assignment, Problem
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.runtime.loading import seconds_waited
from robust_cp.stability.definition import violations
from robust_cp.verify.comparison.evidence import Evidence, MatchingKey
from robust_cp.verify.outside.faults import SolverFault, raised

AGREED, DISAGREED, OUTSIDE = "agreed", "disagreed", "outside"
TIMED_OUT, SKIPPED = "timed_out", "skipped"
# A row keeps the worst status that any of its calls earned.
_SEVERITY = (OUTSIDE, AGREED, SKIPPED, TIMED_OUT, DISAGREED)

FaultKind: TypeAlias = Literal[
    "decision",  # says none, though a robust matching exists
    "unstable",  # gives a matching that is not robust
    "optimum",
    "set",
    "count",
    "bound",  # a bound that cuts off the optimum
    "improvable",  # stops where the flow step could go on
    "figure",  # a wrong number beside a right matching
    "check",
    "forgery",
    "invariance",
    "crash",
    "hang",
    "garbage",
    "fatal",  # the market killed the process that ran it
]

# Past this many list entries a market is large, and its questions are rationed.
LARGE_ENTRIES = 5_000
# There, a row gets further questions until it has used this share of one call's time limit.
SHARE_OF_TIME_LIMIT = 0.1
_PAIRS_SHOWN = 12


@dataclass(frozen=True)
class Focus:
    """One question, and the stage of a method that was asked it, if not the whole."""

    question: str
    stage: str = ""


@dataclass(frozen=True)
class Fault:
    """What one row got wrong on the market."""

    method: str
    kind: FaultKind
    detail: str
    focus: Focus | None = None  # what showed it
    cause: str = ""  # tells faults of one kind apart, whatever the market


@dataclass(frozen=True)
class Watch:
    """What the run asks of a comparison: to end by `clock`, and to `tell` each step."""

    clock: Deadline = field(default_factory=Deadline)
    tell: Callable[[str], object] = lambda step: None


UNWATCHED = Watch()


@dataclass
class Comparison:
    """What is known of one problem so far, and how each row has done on it.

    `evidence` holds the robust matchings found, and `count` their number once a method gives it.
    `time_limit` bounds each call, and `cut_short` says that the whole run's clock ended first.
    With a `focus`, no other question is asked. `at_scale` marks one of a run's own large markets,
    which gets only what is sure to be quick, and `compiled` one on which every loop was compiled.
    """

    problem: Problem
    time_limit: float
    watch: Watch = UNWATCHED
    focus: Focus | None = None
    at_scale: bool = False
    compiled: bool = False
    status: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    count: int | None = None
    cut_short: bool = False

    def __post_init__(self) -> None:
        self.evidence = Evidence(self.problem)
        self.large = self.at_scale or self.problem.market.entries > LARGE_ENTRIES
        self._seconds: dict[str, float] = defaultdict(float)
        self._too_large: set[str] = set()

    def rng(self, purpose: str) -> Random:
        """Seeded by the market alone, so that its saved file replays the same choices."""
        return Random(f"{purpose}/{self._checksum}")

    @cached_property
    def _checksum(self) -> int:
        checksum = 0
        for profile in self.problem.market.profiles:
            for lists in (profile.workers, profile.firms):
                checksum = zlib.crc32(lists.canonical.astype("<i4").tobytes(), checksum)
        return checksum

    def mark(self, row: str, status: str) -> None:
        """Give the row this status, unless it already has a worse one."""
        self.status[row] = max(self.status.get(row, status), status, key=_SEVERITY.index)

    def confirm(self, row: str) -> None:
        """Count a row that had nothing to be compared with as agreeing, now that it has."""
        if self.status.get(row) == SKIPPED:
            self.status[row] = AGREED

    def add_fault(
        self, row: str, kind: FaultKind, detail: str, focus: Focus | None = None, cause: str = ""
    ) -> None:
        """Mark the row as disagreeing, and keep the fault if it is the row's first."""
        if self.status.get(row) != DISAGREED:  # One bug usually shows in every later call too.
            self.faults.append(Fault(row, kind, detail, focus, cause))
        self.mark(row, DISAGREED)

    def can_ask(self, row: str) -> bool:
        """Whether it is worth asking the row anything more, and there is time to."""
        if row in self._too_large or self.status.get(row) in (TIMED_OUT, DISAGREED):
            return False
        if not self.watch.clock.remaining():
            self._out_of_time(row)
            return False
        return True

    def seconds_left(self, row: str) -> float:
        """The seconds that the row has left for further questions on a large market."""
        return max(0.0, SHARE_OF_TIME_LIMIT * self.time_limit - self._seconds[row])

    def deadline(self, seconds: float) -> Deadline:
        """A deadline in this many seconds, or at the end of the run if that is sooner.

        Compiling is not held against a row, so the first run says what every later one does.
        """
        return Allowance(min(seconds, self.watch.clock.remaining()), self.watch.clock)

    @contextmanager
    def attempt(
        self, row: str, step: str | None = None, focus: Focus | None = None
    ) -> Iterator[Deadline]:
        """Run a block on the row's behalf, with a deadline, and swallow what it raises.

        A crash becomes a fault. A time-out, or a refusal for size, is neither fault nor agreement.
        """
        if step is not None:
            self.watch.tell(f"{row}, {step}")
        began = time.monotonic() - seconds_waited()
        try:
            yield self.deadline(self.time_limit)
        except TimeLimitError:
            self._out_of_time(row)
        except SolverFault as error:
            if error.kind == "hang" and not self.watch.clock.remaining():
                self._out_of_time(row)
            else:
                self.add_fault(row, error.kind, str(error), cause=error.cause)
        except ModuleNotFoundError:
            raise  # A fault of the installation, which every market would repeat.
        except Exception as error:
            if isinstance(error, TooLargeError) or (self.large and isinstance(error, MemoryError)):
                self._too_large.add(row)
                self.mark(row, OUTSIDE)
            else:
                crash = raised(error)
                self.add_fault(row, "crash", str(crash), focus, crash.cause)
        finally:
            self._seconds[row] += time.monotonic() - seconds_waited() - began

    def describe(self, assignment: Assignment | MatchingKey) -> str:
        """A matching in a few words, with its first flaw if it has one."""
        market, assignment = self.problem.market, np.array(assignment, np.int32)
        pairs = [f"{w}:{f}" for w, f in market.named(assignment).items() if f is not None]
        if len(pairs) > _PAIRS_SHOWN:
            pairs[_PAIRS_SHOWN:] = ["..."]
        text = "{" + " ".join(pairs) + "}"
        flaw = next(violations(self.problem, assignment), None)
        if flaw is None:
            return text
        if flaw.kind == "capacity":
            return f"{text}, where {flaw.firm} is over its capacity"
        return f"{text}, where {flaw.worker}:{flaw.firm} is {flaw.kind} in {flaw.profile}"

    def _out_of_time(self, row: str) -> None:
        self.mark(row, TIMED_OUT)
        if not self.watch.clock.remaining():
            self.cut_short = True
