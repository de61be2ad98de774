"""One edit to one source file."""

from typing import NamedTuple


class Bug(NamedTuple):
    row: str  # the row of verify's table that holds the fault
    slip: str
    module: str
    right: str
    wrong: str
    workers: int = 6  # the most that its shrunk market may have
    ties: str | None = None  # the rule of its own run, if the default run seldom reaches it
    large: bool = False  # only a run's large markets can show it
    compiled: bool = False  # it is hunted with compiled loops, and the others without
    only: str | None = None  # the terms of --only for its own run, such as "roommates"
