"""A large market under construction: its pairs, and each agent's sort key for each of them."""

from dataclasses import dataclass

import numpy as np
from numpy.random import RandomState

from robust_cp.market import Ints, Lists, Market, Profile
from robust_cp.market.lists import default_profile_name, offsets, opens_run
from robust_cp.verify.generators.draft import numbered_names

# The sort key of a pair that an agent leaves off its list. Every other key is smaller in magnitude.
OMITTED_KEY = 2**30


@dataclass
class PairTable:
    """Pair i joins `worker[i]` and `firm[i]`. No pair is there twice.

    For each profile, `keys` holds the workers' key for each pair and the firms'. An agent prefers
    the lower key. Equal keys are a tie if `tied`, and otherwise in no particular order.
    """

    workers: int
    capacities: Ints
    worker: Ints
    firm: Ints
    keys: list[tuple[Ints, Ints]]
    tied: bool

    def market(self, rng: RandomState, description: str) -> Market:
        """The finished market, with both sides renumbered at random."""
        firms = len(self.capacities)
        worker_number, firm_number = rng.permutation(self.workers), rng.permutation(firms)
        worker, firm = worker_number[self.worker], firm_number[self.firm]
        profiles: list[Profile] = []
        for position, (by_worker, by_firm) in enumerate(self.keys):
            # As in a market that is read, a side that does not change shares its lists.
            if profiles and (by_worker == self.keys[0][0]).all():
                of_workers = profiles[0].workers
            else:
                of_workers = self._lists(worker, firm, by_worker, self.workers, firms)
            if profiles and (by_firm == self.keys[0][1]).all():
                of_firms = profiles[0].firms
            else:
                of_firms = self._lists(firm, worker, by_firm, firms, self.workers)
            profiles.append(Profile(default_profile_name(position), of_workers, of_firms))
        return Market(
            numbered_names("worker", self.workers),
            numbered_names("firm", firms),
            self.capacities[np.argsort(firm_number)],
            tuple(profiles),
            description,
        )

    def _lists(self, owner: Ints, other: Ints, key: Ints, owners: int, others: int) -> Lists:
        listed = key != OMITTED_KEY
        owner, other, key = owner[listed].astype(np.int64), other[listed], key[listed]
        # Owner, key and partner are packed into one number, which sorts far faster than three do.
        level, items = np.divmod(
            np.sort(((2 * owner + 1) * OMITTED_KEY + key) * others + other), others
        )
        lengths = np.bincount(owner, minlength=owners)
        start = offsets(lengths)
        if not self.tied:
            return Lists(start, items, others)
        tie = opens_run(level).cumsum()
        return Lists(start, items, others, tie - tie[start[:-1].repeat(lengths)] + 1)


def random_pairs(rng: RandomState, workers: int, firms: int, choices: int) -> tuple[Ints, Ints]:
    """Up to `choices` random firms for each worker, as arrays of workers and firms.

    Firms with low numbers are the more popular. With `choices` firms or fewer, it gives every pair.
    """
    if choices >= firms:
        return np.divmod(np.arange(workers * firms), firms)
    popular = (firms * rng.random_sample((workers, choices)) ** 1.5).astype(np.int64)
    codes = np.sort(popular + firms * np.arange(workers)[:, None], axis=None)
    return np.divmod(codes[opens_run(codes)], firms)
