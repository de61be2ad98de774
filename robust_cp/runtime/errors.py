"""The errors that the package raises, and the wording that their messages share."""

import difflib
import reprlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from types import TracebackType

MOST_LISTED = 20  # of a file's problems


class MarketError(ValueError):
    """Bad input or usage. The message names the place and the remedy.

    Examples
    --------
    >>> import robust_cp as rc
    >>> try:
    ...     rc.solve(rc.Market.from_arrays([([[0]], [[0]])]), ties="week")
    ... except rc.MarketError as error:
    ...     print(error)
    ties: 'week' is unknown. Did you mean 'weak'? Use super, strong, weak.
    """


class TooLargeError(MarketError):
    """The work would pass a stated limit on size. The message names the limit and the remedy.

    Examples
    --------
    >>> import robust_cp as rc
    >>> issubclass(rc.TooLargeError, rc.MarketError)  # so one `except` takes both
    True
    """


class TimeLimitError(TimeoutError):
    """The time limit passed before the answer was complete.

    Examples
    --------
    >>> import robust_cp as rc
    >>> try:
    ...     rc.count(rc.Market.from_arrays([([[0]], [[0]])]), time_limit=0)
    ... except rc.TimeLimitError as error:
    ...     print(error)
    The time limit of 0 s passed.
    """


class InternalError(RuntimeError):
    """An answer failed its own check: a bug in robust-cp, never in the input."""


class LibraryError(ImportError):
    """A library that robust-cp needs does not load. The message names it and the remedy."""


class Problems:
    """Collects a file's problems, so that one run reports them all. Use it in a `with`.

    At the end of the block it raises one `MarketError`, with the first few and a count. A lone
    problem keeps its own message. A `MarketError` that ends the block early joins the others.

    >>> try:
    ...     with Problems() as problems:
    ...         problems.add("line 2: the name is blank.")
    ...         problems.add("line 5: the name is blank.")
    ... except MarketError as error:
    ...     print(error)
    2 problems:
      line 2: the name is blank.
      line 5: the name is blank.
    """

    def __init__(self) -> None:
        self.count = 0
        self._listed: list[str] = []

    def add(self, problem: str | MarketError | Callable[..., object], *arguments: object) -> None:
        """Record a message, or a function that makes one of the `arguments`.

        The function is called only if the problem will be listed: seeking a near name is slow.
        """
        count, listed = getattr(problem, "_problems", (1, []))  # another collector's error
        self.count += count
        if room := MOST_LISTED - len(self._listed):
            listed = listed or [str(problem(*arguments) if callable(problem) else problem)]
            self._listed += listed[:room]

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Record the `MarketError` of a step, if it raises one, and go on after that step."""
        try:
            yield
        except TooLargeError:
            raise
        except MarketError as error:
            self.add(error)

    def raise_any(self) -> None:
        """Stop here if there are problems, as where the next step needs sound input."""
        if self.count:
            raise self.error() from None

    def __enter__(self) -> "Problems":
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.raise_any()
        elif self.count and type(error) is MarketError:
            self.add(error)
            self.raise_any()

    def error(self) -> MarketError:
        """The error for all problems so far, which are then forgotten."""
        count, listed = self.count, self._listed
        self.count, self._listed = 0, []
        if count == 1:
            return MarketError(listed[0])
        which = f"; the first {len(listed)}" if count > len(listed) else ""
        error = MarketError("\n  ".join([f"{counted(count, 'problem')}{which}:", *listed]))
        vars(error)["_problems"] = count, listed
        return error


_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_SHORT.maxlevel = 2


def show(value: object) -> str:
    """A user's value, quoted for a message: short, and with control characters escaped."""
    try:
        return _SHORT.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge number"


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence naming the nearest known word, with a leading space; empty if none is near.

    >>> did_you_mean("nroth", ["north", "south"])
    " Did you mean 'north'?"
    """
    folded = {name.casefold(): name for name in known}
    wanted = word.strip().casefold()[:100]
    if wanted in folded:
        return f" Did you mean {show(folded[wanted])}?"
    # difflib is slow, so among many names try only those that share the word's start or end.
    pool: Iterable[str] = folded
    if len(folded) > 2000:
        half = max(1, len(wanted) // 2)
        pool = (n for n in folded if n.startswith(wanted[:half]) or n.endswith(wanted[-half:]))
    near = difflib.get_close_matches(wanted, list(islice(pool, 2000)), n=1, cutoff=cutoff)
    return f" Did you mean {show(folded[near[0]])}?" if near else ""


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun.

    >>> counted(1, "firm"), counted(1200, "entry", "entries")
    ('1 firm', '1,200 entries')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
