"""Sorts a screened run's markets into classes, which takes the oracles that the screen spared."""

from collections.abc import Iterable
from dataclasses import replace

from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.campaigns.tally import Tally
from robust_cp.verify.comparison.record import Watch
from robust_cp.verify.plan import Plan


def classified(drawing: Plan, numbers: Iterable[int], clock: Deadline | None = None) -> Tally:
    """A tally of these markets of a plan, without its solver, for their `classes` and `sizes`."""
    tally, clock = Tally(), clock or Deadline()
    # Naming an oracle keeps the other methods out.
    drawing = replace(drawing, solver=None, methods=("sat",))
    for number in numbers:
        if not clock.remaining():
            break
        # A later number would have its loops compiled, for which no one should wait here.
        tally.record(0, drawing.problem(number)[0], drawing, watch=Watch(clock))
    return tally
