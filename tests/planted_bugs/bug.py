"""One edit to one source file."""

from typing import NamedTuple


class Bug(NamedTuple):
    row: str  # the row of verify's table that holds the fault
    slip: str
    module: str
    right: str
    wrong: str
    workers: int = 6  # the most that its shrunk market may have
