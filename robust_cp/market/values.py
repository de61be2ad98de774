"""Checks the type of a user's value: whole numbers, lists and mappings, from any library."""

import operator
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from robust_cp.runtime.errors import MarketError, did_you_mean, show


def whole_number(value: object) -> int | None:
    """An integer of any type as a Python `int`; None for anything else, a Boolean included.

    >>> [whole_number(value) for value in (np.uint8(3), -2, True, np.True_, 2.0, "2")]
    [3, -2, None, None, None, None]
    """
    if type(value) is int:
        return value
    given: Any = value
    if isinstance(given, np.generic | np.ndarray):
        if given.ndim or given.dtype.kind not in "iu":
            return None
        given = given.tolist()  # None if it is masked
    if isinstance(given, bool):
        return None
    try:
        return int(operator.index(given))
    except TypeError:
        return None


def whole_value(value: object) -> int | None:
    """Like `whole_number`, but a float such as 2.0 counts too: many programs save 2 that way."""
    if isinstance(value, float | np.floating):
        return int(value) if value.is_integer() else None
    return whole_number(value)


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
