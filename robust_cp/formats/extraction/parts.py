"""A reading, opened: whose rows it has, whom they mention, and what stands beside their names."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.mappings import flattened, side_lists, unwrapped
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import OPPOSITE
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.schemes.model import Reading
from robust_cp.market.feature_keys import written_groups
from robust_cp.market.names import as_name
from robust_cp.market.values import as_list
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, show


class SidePart(ABC):
    """Call `find_agents` before the methods that follow it."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.side, self.options = reading, reading.side or "", reading.options
        self.origin = reading.source.origin
        self.listed_side = "worker" if self.options.are_people else OPPOSITE.get(self.side)
        self.agents: list[str] = []

    @abstractmethod
    def listed(self) -> Collection[str]:
        """The names in its lists, as far as they can be told without the other side's own."""

    @abstractmethod
    def find_agents(self, cited: Collection[str], problems: Problems) -> None:
        """Set `agents`, each once. `cited` is how the other tables spell this side's names."""

    @abstractmethod
    def lists(self, others: Roster) -> Mapping[Any, Any]:
        """Each agent's list, as in the JSON document."""

    def place(self, position: int) -> str:
        """Where the agent at this position stands, as a message begins."""
        return self.origin

    def place_of(self, agent: str) -> str:
        return self.place(self.agents.index(agent)) if agent in self.agents else self.origin


class MappingPart(SidePart):
    """What JSON, YAML or a dictionary gives by name: lists, capacities, merit or groups."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        source = reading.source
        assert isinstance(source, Parsed)
        self.others, self.content = source.others, source.content
        self.capacities: Mapping[Any, Any] = {}
        self.firms: Sequence[Sequence[Any]] = ()  # of each group
        if reading.firms:  # It is written as the key `groups` of a market file is.
            with errors_at(self.origin):
                names, capacities, self.firms = written_groups(self.content, self.options.deadline)
            self.capacities = dict(zip(names, capacities, strict=True))
        elif reading.capacity is not None:
            self.content = self.capacities = unwrapped(self.content, "capacity")
        elif reading.gives_lists and source.syntax != "lists":
            holds = "person" if self.options.are_people else self.side
            given, deadline = unwrapped(self.content, holds), self.options.deadline
            side = "lecturer" if self.side == "group" else self.side  # as algmatch calls it
            self.content, self.capacities = side_lists(source, given, side, deadline)
        is_mapping = isinstance(self.content, Mapping)
        if as_list(self.content) is None if reading.merit_order else not is_mapping:
            wanted = 'a mapping, as {"x": 2}' + reading.gives_merit * ", or a list of names"
            raise MarketError(f"{self.origin}: found {show(self.content)}. Write {wanted}.")
        require_agent_limit(len(self.content), self.side, self.origin)

    def listed(self) -> Collection[str]:
        choices = flattened(flattened(self.content.values()))  # out of lists, then out of ties
        names = self.others or map(str, paced_in_batches(choices, self.options.deadline))
        return dict.fromkeys(names)

    def find_agents(self, cited: Collection[str], problems: Problems) -> None:
        names = flattened(self.content) if self.reading.merit_order else self.content
        names = paced_in_batches(names, self.options.deadline)
        self.agents = [as_name(name, self.origin) for name in names]

    def lists(self, others: Roster) -> Mapping[Any, Any]:
        lists: Mapping[Any, Any] = self.content
        return lists
