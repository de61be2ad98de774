"""The largest file that is read. The limits on the market itself are in market/limits.py."""

from robust_cp.market import limits as market_limits
from robust_cp.runtime.errors import TooLargeError

MAX_FILE = 2_000_000_000  # bytes, for a workbook both packed and unpacked
MAX_DEPTH = 50  # lists and mappings inside one another, in JSON and YAML
MAX_ALIASED = 20_000_000  # values that a YAML file's aliases stand for
HEAD_ROWS = 30  # the filled rows among which a header is sought

# A small workbook must not cost much. Spreadsheets pack about 10 to 1.
FREELY_UNPACKED = 20_000_000  # bytes
MAX_PACKING = 100  # unpacked bytes for each packed one, beyond those
FREE_CELLS = 5_000_000  # with the gaps between them; one more for each unpacked byte

# What a spreadsheet program can open.
SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
SHEET_CELL = 32_767  # characters


def require(number: int, limit: int, what: str) -> None:
    """Raise `TooLargeError` past the limit. The caller's `errors_at` names the file."""
    if number > limit:
        raise TooLargeError(refusal(limit, what))


def refusal(limit: int, what: str) -> str:
    """The message for a file that has more of something than the limit allows."""
    return f"it has more than {limit:,} {what}, the limit. Make it smaller."


def require_agent_limit(agents: int, side: str, origin: str) -> None:
    """`agents` are those of one side that a file has named so far."""
    if agents > market_limits.MAX_AGENTS:
        raise TooLargeError(f"{origin}: {refusal(market_limits.MAX_AGENTS, f'{side}s')}")


def require_key_limit(keys: int) -> None:
    """No mapping in any of our files has more keys than a side has agents."""
    require(keys, market_limits.MAX_AGENTS, "agents in one mapping")
