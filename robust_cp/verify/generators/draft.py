"""A market under construction: plain lists that generators edit in place."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from robust_cp.market import Lists, Market, Names, Profile
from robust_cp.market.lists import default_profile_name

Rows = list[list[Any]]  # a list for each agent; an entry is an index, or a list of tied ones
WORKER_SIDE, FIRM_SIDE = 0, 1  # indices into a profile, and into anything else that is by side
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

    @property
    def strict(self) -> bool:
        """Whether no list holds a tie."""
        rows = (row for profile in self.profiles for side in profile for row in side)
        return all(type(entry) is int or len(entry) == 1 for row in rows for entry in row)

    def names(self) -> tuple[Names, Names]:
        """The workers are w1, w2, ... and the firms f1, f2, ..."""
        workers, firms = map(len, self.profiles[0])
        return numbered_names("worker", workers), numbered_names("firm", firms)

    def market(self, description: str = "") -> Market:
        """The finished market."""
        workers, firms = map(len, self.profiles[0])
        profiles = tuple(
            Profile(
                default_profile_name(position),
                Lists.from_rows(by_worker, firms),
                Lists.from_rows(by_firm, workers),
            )
            for position, (by_worker, by_firm) in enumerate(self.profiles)
        )
        return Market(*self.names(), np.array(self.capacities, np.int64), profiles, description)


def flat(row: list[Any]) -> list[Any]:
    """The agents on a list, with its ties broken in their order."""
    return [other for entry in row for other in (entry if type(entry) is list else (entry,))]


@lru_cache(maxsize=32)
def numbered_names(side: str, size: int) -> Names:
    """The names w1, w2, ... for the side "worker", and f1, f2, ... for "firm"."""
    return Names(side, (f"{side[0]}{i + 1}" for i in range(size)))
