"""Reads the parts of a certificate, which may be any JSON value.

Each function returns the value if it has the shape asked for, and otherwise raises `Invalid`. The
argument `where` names the part for the user, as in "Step 3".
"""

from collections.abc import Collection
from typing import Any, TypeVar, cast

from robust_cp.market import Names, Problem
from robust_cp.market.features import unsupported
from robust_cp.runtime.errors import counted, show
from robust_cp.stability.definition import Violation

Word = TypeVar("Word", bound=str)

MOST_BITS = 256  # of a multiplier. This bounds memory, since each pair may get a number that large.


class Invalid(Exception):
    """The first part of a certificate that fails, and why."""

    def __init__(self, where: str, why: str, violations: Collection[Violation] = ()) -> None:
        super().__init__(f"{where}: {why}.")
        self.violations = list(violations)


def require_sound(problem: Problem, fact: str, where: str) -> None:
    """Raise `Invalid` unless the fact on which this kind of proof rests holds for the problem."""
    if features := " and ".join(unsupported(problem, "fact", fact)):
        raise Invalid(where, f"this kind of proof does not hold in a market with {features}")


def record(
    value: object, where: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """An object with every `required` key, and no others but `optional` ones."""
    value = mapping(value, where)
    for key in required:
        if key not in value:
            raise Invalid(where, f"the key {key!r} is missing")
    for key in value:
        if key not in required and key not in optional:
            raise Invalid(where, f"the key {show(key)} does not belong here")
    return value


def mapping(value: object, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Invalid(where, f"expected an object, found {show(value)}")
    return value


def whole(value: object, where: str, *, signed: bool = False) -> int:
    """A whole number, which may be negative only if `signed`."""
    if type(value) is not int or value.bit_length() > MOST_BITS:
        raise Invalid(
            where, f"expected a whole number of up to {MOST_BITS} bits, found {show(value)}"
        )
    if value < 0 and not signed:
        raise Invalid(where, f"expected 0 or more, found {show(value)}")
    return value


def lemmas(value: object, variables: int) -> list[list[int]]:
    """A clausal proof: a list of clauses over the variables 1 to `variables`."""
    proof = array(value, "The proof")
    for position, lemma in enumerate(proof, 1):
        for literal in array(lemma, f"Lemma {position}"):
            if type(literal) is not int or not 0 < abs(literal) <= variables:
                why = f"{show(literal)} is no literal of the {counted(variables, 'variable')}"
                raise Invalid(f"Lemma {position}", why)
    return proof


def array(value: object, where: str) -> list[Any]:
    if not isinstance(value, list):
        raise Invalid(where, f"expected a list, found {show(value)}")
    return value


def choice(value: object, where: str, choices: Collection[Word]) -> Word:
    if not isinstance(value, str) or value not in choices:
        raise Invalid(where, f"{show(value)} is not one of {show(list(choices))}")
    return cast(Word, value)


def agent(value: object, where: str, names: Names) -> int:
    """The index of the agent with this name."""
    if not isinstance(value, str) or value not in names.index:
        raise Invalid(where, f"the market has no {names.side} {show(value)}")
    return names.index[value]
