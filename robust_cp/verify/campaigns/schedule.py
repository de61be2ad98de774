"""What a market's number decides: whether it gets every row, and whether its loops are compiled.

Nothing here depends on the length of the run, so any market can be replayed alone.
"""

from dataclasses import replace

from robust_cp.solver.method_table import PRINTED
from robust_cp.verify.generators import mix
from robust_cp.verify.plan import Plan

PLAIN_RUN = mix.OPENING  # The markets of a `verify` that names none. They get every row.
# Markets before this one are interpreted, so that a short run need not wait for the compiler.
FIRST_COMPILED = 175
INTERPRETED_EVERY = 5  # after that; no large market has such a number


def is_sampled(plan: Plan, source: int | str) -> bool:
    """Whether the market gets two methods, and only a seeded share of the other rows."""
    tests_everything = plan.exhaustive is None and not plan.named_subjects
    return tests_everything and isinstance(source, int) and source >= PLAIN_RUN


def plan_for(plan: Plan, source: int | str) -> Plan:
    """The plan for one market. Most of those that test our own methods run compiled."""
    if isinstance(source, str) or plan.exhaustive is not None or plan.solver is not None:
        return plan
    known_to_be_wrong = not PRINTED.keys().isdisjoint(plan.methods)
    if known_to_be_wrong or source < FIRST_COMPILED or source % INTERPRETED_EVERY == 0:
        return plan
    return replace(plan, compiled=True)
