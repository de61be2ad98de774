"""An outside solver, what it promises, and its response to a market."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, TypeAlias, get_args

from robust_cp.market.objectives import Optimal
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError, show
from robust_cp.verify.outside import answers, faults
from robust_cp.verify.outside.answers import AmbiguousAnswerError, PlainMatching
from robust_cp.verify.outside.command import Printed, require_command, run_command
from robust_cp.verify.outside.faults import SolverFault
from robust_cp.verify.outside.function import SolverFunction, call_each, own_traceback
from robust_cp.verify.outside.given import Given, PlainMarket, arguments, as_json
from robust_cp.verify.outside.stream import ask_stream, audit_stream, holds_json

# Any robust matching, the best under an objective, every one, or their number.
Promise: TypeAlias = Literal["decision", Optimal, "all", "count"]
PROMISES: tuple[Promise, ...] = get_args(Promise)

# The exit codes of `solve`, which a command may share.
_FOUND, _NONE, _GAVE_UP = 0, 1, 3


@dataclass
class Response:
    """What a solver did with one market: its `matchings`, its `count`, or its `failure`.

    There is at most one matching, unless the solver promises them all. A `TimeLimitError` as the
    failure means that the solver gave up.
    """

    matchings: list[PlainMatching] = field(default_factory=list)
    count: int | None = None
    failure: SolverFault | TimeLimitError | None = None
    returned: tuple[object, ...] = ()  # the value or the text as it came, if any came
    trace: str = ""  # a function's traceback, or a command's standard error
    printed: str = ""  # the end of what a function printed


@dataclass(frozen=True)
class Solver:
    """An outside solver: a function or a command, `source`, that takes markets in the form `given`.

    `script` is the command's first argument, if that names a file in the folder where the run was
    started. With `stream`, one process of the command answers all the markets, unless
    it is `audited` for extra lines after each. If `response` is set, the solver has been asked
    already, and that is its answer.
    """

    source: SolverFunction | str
    promise: Promise = "decision"
    time_limit: float = 10.0
    script: str | None = None
    given: Given = "document"
    stream: bool = False
    response: Response | None = None
    audited: bool = False

    def require_present(self) -> None:
        """Raise `MarketError` if this machine lacks the command, so that no market is blamed."""
        if isinstance(self.source, str):
            require_command(self.source, self.script)

    def respond(self, plain: PlainMarket, clock: Deadline | None = None) -> Response:
        """The solver's response to one market, within its time limit and that of the `clock`."""
        return next(self.respond_to_each([plain], clock or Deadline()))

    def respond_to_each(
        self, markets: Sequence[PlainMarket], clock: Deadline
    ) -> Iterator[Response]:
        """The responses, in order. Raises `AmbiguousAnswerError` if one has two readings."""
        if isinstance(self.source, str):
            for plain in markets:
                yield self._run_command(self.source, plain, clock)
            return
        seconds = min(self.time_limit, clock.remaining())
        calls = [partial(self._call_function, self.source, plain) for plain in markets]
        for returned, printed in call_each(calls, seconds):
            response = returned or Response(failure=faults.hung(seconds))
            response.printed = printed.strip("\n")
            yield response

    def _call_function(self, function: SolverFunction, plain: PlainMarket) -> Response:
        response, given = Response(), arguments(plain, self.given)
        try:
            value = function(*given.values())
            if isinstance(value, Iterator):  # A generator does its work, and fails, only now.
                value = answers.listing_in(value)
            response.returned = (value,)
            self._read_answer(value, plain, response)
        except (SolverFault, TimeLimitError) as failure:
            response.failure = failure
        except (KeyboardInterrupt, AmbiguousAnswerError):
            raise
        except BaseException as error:
            response.failure, response.trace = faults.raised(error), own_traceback(error)
        return response

    def _run_command(self, command: str, plain: PlainMarket, clock: Deadline) -> Response:
        response, market = Response(), json.dumps(as_json(plain, self.given))
        try:
            if self.stream:
                printed = ask_stream(command, market, self.time_limit, clock)
            else:
                printed = run_command(command, market, min(self.time_limit, clock.remaining()))
            response.returned = (printed.output,) if printed.output else ()
            response.trace = printed.errors
            if self.audited and (extra := audit_stream(command, clock, always=True)):
                raise extra
            self._read_answer(self._parse_output(command, printed, clock), plain, response)
        except (SolverFault, TimeLimitError) as failure:
            response.failure = failure
        return response

    def _parse_output(self, command: str, printed: Printed, clock: Deadline) -> object:
        """What a command printed, as a function would have returned it."""
        output, errors, code, fault = printed
        one_per_line = self.promise == "all" and not self.stream  # Each line is a matching.
        if fault is not None:
            raise fault
        if code == _GAVE_UP and self.promise in ("all", "count"):
            raise TimeLimitError("The solver gave up.")
        # Exit 1 means "none", but it is also how most languages end on an uncaught error.
        if one_per_line:
            failed = code == _NONE and "Traceback (most recent call last)" in errors
        else:
            failed = not output and (self.stream or code != _FOUND)
        if code is not None and (failed or code not in (_FOUND, _NONE, _GAVE_UP)):
            raise faults.died(code, errors)
        try:
            if one_per_line:
                return [json.loads(line) for line in output.splitlines() if line.strip()]
            return json.loads(output)
        except (ValueError, RecursionError):
            if self.stream and holds_json(output):
                raise faults.extra_line(output) from None
            # The real answer may yet come, and must not be taken for the next market's.
            if self.stream and (extra := audit_stream(command, clock, always=True)):
                raise extra from None
            wanted = "one line of JSON" if self.stream else "JSON"
            detail = f"printed {show(output)}, which is not {wanted}"
            raise SolverFault("garbage", detail, answers.SHAPE) from None

    def _read_answer(self, value: object, plain: PlainMarket, response: Response) -> None:
        if self.promise == "count":
            response.count = answers.count_in(value)
            return
        found = answers.listing_in(value) if self.promise == "all" else answers.matchings_in(value)
        several = plain.has_features and plain.market().worker_capacities is not None
        reader = answers.Reader(plain.workers, plain.firms, self.given, several)
        response.matchings = [reader.read(matching) for matching in found]
