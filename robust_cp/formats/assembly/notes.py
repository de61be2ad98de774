"""Counts the entries that are not returned, for the one note about them."""

from typing import Any

import numpy as np

from robust_cp.market import Ints, Market, Profile
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import counted, show
from robust_cp.runtime.words import worded


def one_sided_note(market: Market, deadline: Deadline) -> str | None:
    """The note about one-sided entries, if there are any. One in several profiles counts once."""
    keys: Ints = np.zeros(0, np.int32)
    for profile in paced(market.profiles, deadline):
        if len(found := _unreturned(profile, deadline)):
            keys = np.sort(np.concatenate([keys, found]), kind="stable")  # two sorted runs
            keys = keys[np.append(True, keys[1:] != keys[:-1])]
    if not len(keys):
        return None
    pair, by_firm = divmod(int(keys[0]), 2)
    worker, firm = divmod(pair, len(market.firms))
    lister = worded("worker {name}", name=show(market.workers[worker]))
    listed = worded("firm {name}", name=show(market.firms[firm]))
    if by_firm:
        lister, listed = listed, lister
    return (
        f"{counted(len(keys), 'one-sided entry', 'one-sided entries')}, such as {lister} "
        f"listing {listed} without being listed back. Such a pair can neither be "
        "matched nor block."
    )


def _unreturned(profile: Profile, deadline: Deadline) -> Ints:
    """A sorted key for each one-sided entry.

    An entry's key is twice the number of its pair, plus 1 if it is the firm that lists the worker.
    So after sorting, the two entries of a mutual pair are neighbours that differ in the last bit.
    """
    workers, firms = profile.workers, profile.firms
    if workers.complete and firms.complete:
        return np.zeros(0, np.int64)
    dtype: Any = np.int32 if len(workers) * len(firms) < 2**30 else np.int64
    stride = 2 * len(firms)
    keys: Ints = np.concatenate(
        [
            np.repeat(np.arange(len(workers), dtype=dtype) * stride, workers.lengths)
            + workers.items.astype(dtype) * 2,
            np.repeat(np.arange(len(firms), dtype=dtype) * 2 + 1, firms.lengths)
            + firms.items.astype(dtype) * stride,
        ]
    )
    deadline.check()
    keys.sort()
    deadline.check()
    mutual = (keys[1:] ^ keys[:-1]) == 1
    one_sided = np.ones(len(keys), bool)
    one_sided[1:] &= ~mutual
    one_sided[:-1] &= ~mutual
    return keys[one_sided]
