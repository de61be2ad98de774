"""A market as a table in a notebook."""

from collections.abc import Iterator, Sequence

from robust_cp.market.lists import Ints, Lists, Profile
from robust_cp.market.names import Names
from robust_cp.runtime.display import NOTEBOOK_ROWS, html_table
from robust_cp.runtime.errors import counted

_PROFILES_SHOWN = 4
_CHOICES_SHOWN = 6


def market_html(workers: Names, firms: Names, capacities: Ints, profiles: Sequence[Profile]) -> str:
    """A table for each side, with a row for each agent and a column for each profile."""
    shown = profiles[:_PROFILES_SHOWN]
    headings = [f"List in {profile.name}" for profile in shown]
    scope = counted(len(profiles), "profile")
    if len(shown) < len(profiles):
        scope += f" (the first {len(shown)} are shown)"

    def worker_rows() -> Iterator[list[object]]:
        for worker, name in enumerate(workers.all[:NOTEBOOK_ROWS]):
            yield [name, *(_list_text(profile.workers, worker, firms) for profile in shown)]

    def firm_rows() -> Iterator[list[object]]:
        for firm, name in enumerate(firms.all[:NOTEBOOK_ROWS]):
            lists = [_list_text(profile.firms, firm, workers) for profile in shown]
            yield [name, capacities[firm], *lists]

    worker_caption = f"{counted(len(workers), 'worker')}, {scope}"
    firm_caption = f"{counted(len(firms), 'firm')}, {counted(int(capacities.sum()), 'seat')}"
    worker_table = html_table(worker_caption, ["Worker", *headings], worker_rows(), len(workers))
    firm_table = html_table(firm_caption, ["Firm", "Seats", *headings], firm_rows(), len(firms))
    return worker_table + firm_table


def _list_text(lists: Lists, agent: int, others: Names) -> str | None:
    """The start of an agent's list, as "a > b = c"; None if the list is empty."""
    row, ranks = lists.row(agent), lists.row_ranks(agent)
    if not len(row):
        return None
    text = others[row[0]]
    for place in range(1, min(len(row), _CHOICES_SHOWN)):
        sign = "=" if ranks[place] == ranks[place - 1] else ">"
        text += f" {sign} {others[row[place]]}"
    if len(row) > _CHOICES_SHOWN:
        text += f", and {len(row) - _CHOICES_SHOWN:,} more"
    return text
