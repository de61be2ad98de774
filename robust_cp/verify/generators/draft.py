"""A market under construction: plain lists that generators edit in place."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robust_cp.market import Lists, Market, Names, Profile
from robust_cp.market.lists import default_profile_name

Rows = list[list[Any]]  # a list for each agent; an entry is an index, or a list of tied ones
WORKER_SIDE, FIRM_SIDE = 0, 1  # positions in a profile, and in whatever else has a part a side
OTHER_SIDE = {WORKER_SIDE: FIRM_SIDE, FIRM_SIDE: WORKER_SIDE}


@dataclass
class MarketDraft:
    """For each profile the workers' lists and the firms', and each firm's capacity."""

    profiles: list[tuple[Rows, Rows]]
    capacities: list[int]

    def copy_first(self) -> tuple[Rows, Rows]:
        """Add a profile equal to the first, and return it."""
        workers, firms = ([list(row) for row in rows] for rows in self.profiles[0])
        self.profiles.append((workers, firms))
        return workers, firms

    def market(self, description: str = "") -> Market:
        """The finished market. Workers are named w1, w2, ... and firms f1, f2, ..."""
        workers, firms = map(len, self.profiles[0])
        profiles = tuple(
            Profile(
                default_profile_name(position),
                Lists.from_rows(by_worker, firms),
                Lists.from_rows(by_firm, workers),
            )
            for position, (by_worker, by_firm) in enumerate(self.profiles)
        )
        return Market(
            Names("worker", (f"w{i + 1}" for i in range(workers))),
            Names("firm", (f"f{i + 1}" for i in range(firms))),
            np.array(self.capacities, np.int64),
            profiles,
            description,
        )
