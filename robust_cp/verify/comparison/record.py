"""The record of one market's comparison: what each subject did, and what was found."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, assert_never

import numpy as np

from robust_cp.market import Assignment, Problem
from robust_cp.market.assignments import pair_list
from robust_cp.market.features import UnsupportedError
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.runtime.loading import seconds_waited
from robust_cp.stability.definition import Violation, violations
from robust_cp.verify.comparison.evidence import Evidence, MatchingKey
from robust_cp.verify.comparison.replies import Focus
from robust_cp.verify.comparison.schedule import Schedule
from robust_cp.verify.outside.faults import SolverFault, raised

AGREED, DISAGREED, OUTSIDE = "agreed", "disagreed", "outside"
TIMED_OUT, SKIPPED = "timed_out", "skipped"
# A subject keeps the worst status that any of its calls earned.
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

# On a large market, a subject gets further questions until it has used this share of the time
# limit for one call.
SHARE_OF_TIME_LIMIT = 0.1
_PAIRS_SHOWN = 12


@dataclass(frozen=True)
class Fault:
    """What one subject got wrong on the market."""

    method: str
    kind: FaultKind
    detail: str
    focus: Focus | None = None  # what showed it
    cause: str = ""  # tells faults of one kind apart, whatever the market


@dataclass(frozen=True)
class Watch:
    """How a run watches a comparison: `clock` is when it must end, and `tell` hears each step."""

    clock: Deadline = field(default_factory=Deadline)
    tell: Callable[[str], object] = lambda step: None


UNWATCHED = Watch()


@dataclass
class Comparison:
    """What is known of one problem so far, and how each subject has done on it.

    `evidence` holds the robust matchings found, and `count` their number once a method gives it.
    `time_limit` bounds each call, and `cut_short` says that the whole run's clock ended first.
    `compiled` says that every hot loop ran compiled.
    """

    problem: Problem
    time_limit: float
    schedule: Schedule = field(default_factory=Schedule)
    watch: Watch = UNWATCHED
    compiled: bool = False
    status: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    count: int | None = None
    cut_short: bool = False
    printed: str = ""  # by an outside solver that is a function

    def __post_init__(self) -> None:
        self.evidence = Evidence(self.problem)
        self._seconds: dict[str, float] = defaultdict(float)
        self._too_large: set[str] = set()

    def mark(self, subject: str, status: str) -> None:
        """Give the subject this status, unless it already has a worse one."""
        self.status[subject] = max(self.status.get(subject, status), status, key=_SEVERITY.index)

    def confirm(self, subject: str) -> None:
        """Count the subject as agreeing, if it was skipped for lack of a second opinion."""
        if self.status.get(subject) == SKIPPED:
            self.status[subject] = AGREED

    def add_fault(
        self,
        subject: str,
        kind: FaultKind,
        detail: str,
        focus: Focus | None = None,
        cause: str = "",
    ) -> None:
        """Mark the subject as disagreeing, and keep the fault if it is the subject's first."""
        if self.status.get(subject) != DISAGREED:  # One bug usually shows in every later call too.
            self.faults.append(Fault(subject, kind, detail, focus, cause))
        self.mark(subject, DISAGREED)

    def can_ask(self, subject: str) -> bool:
        """Whether it is worth asking the subject anything more, and there is time to."""
        if subject in self._too_large or self.status.get(subject) in (TIMED_OUT, DISAGREED):
            return False
        if not self.watch.clock.remaining():
            self._out_of_time(subject)
            return False
        return True

    def seconds_left(self, subject: str) -> float:
        """The seconds that the subject has left for further questions on a large market."""
        return max(0.0, SHARE_OF_TIME_LIMIT * self.time_limit - self._seconds[subject])

    def deadline(self, seconds: float) -> Deadline:
        """A deadline in this many seconds, or at the end of the run if that is sooner.

        Time spent compiling does not count, so a first run gives the same result as later ones.
        """
        return Allowance(min(seconds, self.watch.clock.remaining()), self.watch.clock)

    @contextmanager
    def attempt(
        self, subject: str, step: str | None = None, focus: Focus | None = None
    ) -> Iterator[Deadline]:
        """Run a block on the subject's behalf, with a deadline, and swallow what it raises.

        A crash becomes a fault. A time-out is neither a fault nor an agreement, and nor is a
        refusal for the market's size or features. Only an `ImportError` passes through.
        """
        if step is not None:
            self.watch.tell(f"{subject}, {step}")
        began = time.monotonic() - seconds_waited()
        try:
            yield self.deadline(self.time_limit)
        except TimeLimitError:
            self._out_of_time(subject)
        except SolverFault as error:
            if error.kind == "hang" and not self.watch.clock.remaining():
                self._out_of_time(subject)
            else:
                self.add_fault(subject, error.kind, str(error), cause=error.cause)
        except UnsupportedError:
            self.mark(subject, SKIPPED)
        except ImportError:
            raise  # The installation is at fault, and every market would show the same error.
        except Exception as error:
            out_of_memory = self.schedule.large and isinstance(error, MemoryError)
            if out_of_memory or isinstance(error, TooLargeError):
                self._too_large.add(subject)
                self.mark(subject, OUTSIDE)
            else:
                crash = raised(error)
                self.add_fault(subject, "crash", str(crash), focus, crash.cause)
        finally:
            self._seconds[subject] += time.monotonic() - seconds_waited() - began

    def describe(self, assignment: Assignment | MatchingKey) -> str:
        """A matching in a few words, with its first flaw if it has one."""
        market, assignment = self.problem.market, np.array(assignment, np.int32)
        held = pair_list(assignment)
        if market.people is not None:  # A pair is shown once, unless only one of the two holds it.
            held = [(one, other) for one, other in held if one <= other or assignment[other] != one]
        pairs = [f"{market.workers[worker]}:{market.firms[firm]}" for worker, firm in held]
        if len(pairs) > _PAIRS_SHOWN:
            pairs[_PAIRS_SHOWN:] = ["..."]
        text = "{" + " ".join(pairs) + "}"
        flaw = next(violations(self.problem, assignment), None)
        return text if flaw is None else f"{text}, where {_describe_flaw(flaw)}"

    def _out_of_time(self, subject: str) -> None:
        self.mark(subject, TIMED_OUT)
        if not self.watch.clock.remaining():
            self.cut_short = True


def pair_of_firms(firms: Iterable[str | None]) -> str:
    """A couple's pair as `str(market)` writes it."""
    return "+".join(firm or "-" for firm in firms)


def _describe_flaw(flaw: Violation) -> str:
    match flaw.kind:
        case "blocking" | "unacceptable":
            return f"{flaw.worker}:{flaw.firm} is {flaw.kind} in {flaw.profile}"
        case "capacity" | "group_capacity" | "worker_capacity":
            return f"{flaw.firm or flaw.worker} is over its capacity"
        case "couple_blocking" | "couple_unacceptable":
            fault = flaw.kind.removeprefix("couple_")
            return f"{flaw.worker}:{pair_of_firms(flaw.firm)} is {fault} in {flaw.profile}"
        case "minimum":
            return f"{flaw.firm} is below its minimum"
        case "coalition":
            return f"{flaw.worker} and others would open {flaw.firm} in {flaw.profile}"
        case _:
            assert_never(flaw.kind)
