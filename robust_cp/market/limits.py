"""The largest market that is accepted. Past a limit the input is refused before it is built."""

from robust_cp.runtime.errors import TooLargeError

MAX_AGENTS = 5_000_000  # on each side
MAX_PROFILES = 1_000
MAX_ENTRIES = 1_000_000_000  # lists and their entries, with every profile written out in full
MAX_EXPECTED = 50_000_000  # a fixture's expected matchings times its workers
MAX_CAPACITY = 1_000_000_000
MAX_NAME = 1_000  # characters


def require_within(number: int, limit: int, what: str) -> None:
    if number > limit:
        raise TooLargeError(
            f"The market has {number:,} {what}, and the limit is {limit:,}. Make it smaller."
        )


def require_entries(number: int) -> None:
    """`number` counts lists and their entries, and may be only a part of the market's."""
    if number > MAX_ENTRIES:
        raise TooLargeError(
            f"The market has at least {number:,} lists and list entries over all profiles, and "
            f"the limit is {MAX_ENTRIES:,}. Make it smaller."
        )
