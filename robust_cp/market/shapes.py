"""Mappings and lists in a user's document, whichever types hold them."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from robust_cp.errors import MarketError, did_you_mean, show

_LISTS = (list, tuple, range, deque)


def as_list(value: object) -> Sequence[Any] | None:
    """The items of a list, a tuple or an array; None for anything else. A masked item is None.

    >>> as_list(np.array(["a", "b"])), as_list(range(2)), as_list("ab")
    (['a', 'b'], range(0, 2), None)
    """
    if isinstance(value, np.ndarray | np.void):
        value = value.tolist()
    return value if isinstance(value, _LISTS) else None


def require_mapping(value: object, place: str, example: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise MarketError(f"{place}: found {show(value)}. Write a mapping, as {example}.")
    return value


def require_known_keys(mapping: Mapping[Any, Any], known: Sequence[str], place: str) -> None:
    for key in mapping:
        if not isinstance(key, str) or key not in known:
            hint = did_you_mean(key, known) if isinstance(key, str) else ""
            raise MarketError(
                f"{place}: unknown key {show(key)}.{hint} The keys are {', '.join(known)}."
            )
