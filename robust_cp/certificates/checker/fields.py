"""Reads the parts of a certificate, which may be any JSON value.

Each function returns the value if it has the shape asked for, and otherwise raises `Invalid` with
`place`, the words that tell the user where it is.
"""

from collections.abc import Collection
from typing import Any, TypeVar, cast

from robust_cp.market import Names
from robust_cp.runtime.errors import counted, show
from robust_cp.stability.definition import Violation

Word = TypeVar("Word", bound=str)

MOST_BITS = 256  # of a multiplier, of which there may be a copy for each pair


class Invalid(Exception):
    """The first part of a certificate that fails, and why."""

    def __init__(self, place: str, why: str, violations: Collection[Violation] = ()) -> None:
        super().__init__(f"{place}: {why}.")
        self.violations = list(violations)


def record(
    value: object, place: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """An object with every `required` key, and no others but `optional` ones."""
    value = mapping(value, place)
    for key in required:
        if key not in value:
            raise Invalid(place, f"the key {key!r} is missing")
    for key in value:
        if key not in required and key not in optional:
            raise Invalid(place, f"the key {show(key)} does not belong here")
    return value


def mapping(value: object, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Invalid(place, f"expected an object, found {show(value)}")
    return value


def whole(value: object, place: str, *, signed: bool = False) -> int:
    """A whole number, and unless it may be `signed`, none below 0."""
    if type(value) is not int or value.bit_length() > MOST_BITS:
        raise Invalid(
            place, f"expected a whole number of up to {MOST_BITS} bits, found {show(value)}"
        )
    if value < 0 and not signed:
        raise Invalid(place, f"expected 0 or more, found {show(value)}")
    return value


def lemmas(value: object, variables: int) -> list[list[int]]:
    """A clausal proof, each literal of which is of one of so many variables."""
    proof = array(value, "The proof")
    for position, lemma in enumerate(proof, 1):
        for literal in array(lemma, f"Lemma {position}"):
            if type(literal) is not int or not 0 < abs(literal) <= variables:
                why = f"{show(literal)} is no literal of the {counted(variables, 'variable')}"
                raise Invalid(f"Lemma {position}", why)
    return proof


def array(value: object, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise Invalid(place, f"expected a list, found {show(value)}")
    return value


def choice(value: object, place: str, choices: Collection[Word]) -> Word:
    if not isinstance(value, str) or value not in choices:
        raise Invalid(place, f"{show(value)} is not one of {show(list(choices))}")
    return cast(Word, value)


def agent(value: object, place: str, names: Names) -> int:
    """The index of the agent with this name."""
    if not isinstance(value, str) or value not in names.index:
        raise Invalid(place, f"the market has no {names.side} {show(value)}")
    return names.index[value]
