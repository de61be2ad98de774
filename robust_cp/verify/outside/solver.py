"""An outside solver, and what it promises."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from robust_cp.errors import MarketError
from robust_cp.market import Assignment, Market
from robust_cp.market.objectives import Optimal
from robust_cp.verify.outside.answers import SolverFault
from robust_cp.verify.outside.command import require_command, run_command
from robust_cp.verify.outside.function import SolverFunction, call_function

# Any robust matching, the best under an objective, or every one.
Promise: TypeAlias = Literal["decision", Optimal, "all"]
PROMISES: tuple[Promise, ...] = get_args(Promise)


@dataclass(frozen=True)
class Solver:
    """`source` is a function of the market's document, or a command with {} for its file.

    `script` is the command's first argument, if that is a file where the run was started.
    """

    source: SolverFunction | str
    promise: Promise = "decision"
    time_limit: float = 10.0
    script: str | None = None

    def require_present(self) -> None:
        """Raise `MarketError` if this machine lacks the command: no market is to blame."""
        if isinstance(self.source, str):
            require_command(self.source, self.script)

    def answers(self, market: Market) -> list[Assignment]:
        """The matchings that it gives: at most one, unless it promises them all.

        Raises `SolverFault` if it fails, and `TimeLimitError` if it says that it gave up.
        """
        document = market.to_dict(full=True)
        document.pop("expected", None)
        document["capacities"] = dict(zip(market.firms, market.capacities.tolist(), strict=True))
        listing = self.promise == "all"
        if isinstance(self.source, str):
            given = run_command(self.source, document, self.time_limit, listing)
        else:
            given = call_function(self.source, document, self.time_limit, listing)
        try:
            return [market.indexed(matching, "its matching") for matching in given]
        except MarketError as error:
            raise SolverFault("garbage", str(error)) from None
