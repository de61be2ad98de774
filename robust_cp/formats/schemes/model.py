"""A reading and a scheme: the plain values that stand between guessing and extracting."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from robust_cp.formats.options import Options
from robust_cp.formats.parsing.sources import Parsed

if TYPE_CHECKING:
    from robust_cp.formats.parsing.table import Table

Columns: TypeAlias = tuple[int, ...]  # Column A is 0.


class Doubt(NamedTuple):
    """Why guessing could not settle some of a reading's keys, and the readings that may fit."""

    cause: str
    choices: list[dict[str, str]]  # for each of those readings, the keys that set it apart


@dataclass(frozen=True)
class Reading:
    """How one table is read. The fields are the keys of a scheme file; `keys` describes each.

    A source that is no table, such as JSON or PrefLib, is read in its own format. It holds a side's
    lists, unless a key says that it holds capacities or merit. With no side it is a whole market.
    """

    source: "Table | Parsed" = field(compare=False)
    side: str | None = None  # "worker", "firm", "group" or "couple"; people are workers
    separator: str | None = None
    transpose: bool = False
    header: int = 1
    skip: tuple[int, ...] = ()
    where: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    profile: str | None = None
    changes: str | None = None
    name: Columns = ()
    members: Columns = ()
    named: str | None = None
    numbered_from: int = 1
    exact_names: bool = False
    choices: Columns | None = None  # With no column at all, every list is empty.
    split: str = ""
    tied: bool = False
    partner: int | None = None
    ranks: Columns = ()
    scores: Columns = ()
    partners: tuple[str, ...] = ()
    scale: Mapping[str, float | None] = field(default_factory=dict)
    keep_zero: bool = False
    capacity: int | None = None
    override: bool = False
    minimum: int | None = None
    group: int | None = None
    firms: Columns = ()
    merit_ranks: int | None = None
    merit_scores: int | None = None
    merit_order: bool = False
    show: Columns = ()
    doubts: tuple[Doubt, ...] = field(default=(), compare=False)  # only in a draft

    @property
    def table(self) -> "Table":
        """The source, turned if it is to be, and with its header set."""
        assert not isinstance(self.source, Parsed)
        return (self.source.transposed if self.transpose else self.source).headed(self.header)

    @property
    def options(self) -> Options:
        return self.source.options

    @property
    def values(self) -> Columns:
        return self.ranks or self.scores

    @property
    def layout(self) -> Literal["lists", "ranks", "scores"]:
        return "ranks" if self.ranks else "scores" if self.scores else "lists"

    @property
    def gives_merit(self) -> bool:
        return self.merit_order or self.merit_ranks is not None or self.merit_scores is not None

    @property
    def gives_lists(self) -> bool:
        if isinstance(self.source, Parsed):
            return self.capacity is None and not (self.gives_merit or self.firms)
        return self.choices is not None or self.partner is not None or bool(self.values)

    @property
    def only_describes(self) -> bool:
        """Whether it has no lists, but numbers, groups or details for agents that exist."""
        has_more = (self.capacity, self.minimum, self.group) != (None,) * 3 or self.gives_merit
        return (has_more or bool(self.show or self.firms)) and not self.gives_lists

    @property
    def columns(self) -> list[int]:
        """Every column that is read."""
        merit = self.merit_ranks, self.merit_scores
        single = (self.partner, self.capacity, self.minimum, self.group, *merit)
        several = (*self.name, *self.where, *(self.choices or ()), *self.values, *self.show)
        return [
            *several,
            *self.members,
            *self.firms,
            *(column for column in single if column is not None),
        ]


@dataclass(frozen=True)
class Scheme:
    """The readings of a market's tables, and the keys that stand beside `tables` in its file."""

    readings: tuple[Reading, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)
