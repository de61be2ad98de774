"""What counts as an answer from an outside solver, however it was run."""

from typing import Literal

from robust_cp.errors import TimeLimitError, show


class SolverFault(Exception):
    """The solver gave no usable answer."""

    def __init__(self, kind: Literal["crash", "hang", "garbage"], detail: str) -> None:
        super().__init__(detail)
        self.kind = kind


def matchings_in(result: object) -> list[object]:
    """The matching in a result as `solve --json` prints it, as a list of one or none."""
    if isinstance(result, dict):
        status, matching = result.get("status"), result.get("matching")
        if status == "unknown":
            raise TimeLimitError("The solver gave up.")
        if status == "found" and matching is not None:
            return [matching]
        if status == "none" and matching is None:
            return []
    raise SolverFault("garbage", f'gave {show(result)}, not a "status" with its "matching"')
