"""The gate: which parts of the package support which market features.

A *feature* is something that a market uses beyond the plain model of workers, firms, capacities
and profiles. `Market.features` names a market's features. Code that was written without a feature
in mind would ignore it and give a wrong answer, and `verify` could not tell, because the oracles
would ignore it too. So each part of the package declares in `SUPPORT` the features that it has
been taught, and `require_support` refuses a market that has any other.

The calls here take a market or a problem. A problem has one more feature, "must_run", if it has
that filter. So code that solves must pass the problem, and not only its market.

The declarations stand in one table so that a refusal can name what does support a feature without
loading every solver. docs/development.md has the recipe for a new feature.
"""

from typing import TYPE_CHECKING, Literal, TypeAlias

from robust_cp.runtime.errors import MarketError

if TYPE_CHECKING:
    from robust_cp.market.model import Market
    from robust_cp.market.problem import Problem

Kind: TypeAlias = Literal[
    "function", "command", "method", "export", "writer", "part", "fact", "form"
]

_WIDER = ("groups", "minimums", "worker_capacities")
_WIDER_FILTERED = (*_WIDER, "must_run")
_ALL = (*_WIDER, "couples", "people")
_ALL_FILTERED = (*_ALL, "must_run")

# For each kind of thing, and each one's name, the features that it supports. A name that is
# missing here supports none.
# fmt: off
SUPPORT: dict[Kind, dict[str, tuple[str, ...]]] = {
    # The public functions. "paper" stands for all of `robust_cp.paper`.
    "function": {
        "solve": _ALL, "matchings": _ALL, "count": _ALL, "sample": _ALL, "check": _ALL,
        "certify": _ALL, "check_certificate": _ALL, "explain": _ALL, "nearest": _ALL,
        "rematch": _WIDER, "cross_check": _ALL, "inspect": (), "poset": (), "paper": (),
    },
    # The commands that read a market.
    "command": {
        "solve": _ALL, "enumerate": _ALL, "count": _ALL, "check": _ALL, "explain": _ALL,
        "nearest": _ALL, "rematch": _WIDER, "report": _ALL, "verify": _ALL,
        "convert": _ALL, "export": _WIDER, "inspect": (),
    },
    # The rows of `METHODS` and `PRINTED`. The oracles are among them.
    "method": {
        "sat": _ALL_FILTERED, "cpsat": _ALL_FILTERED, "brute": _ALL_FILTERED,
        "deferred": _WIDER_FILTERED, "flow": ("groups", "worker_capacities"), "poset": ("people",),
        "cutoffs": (), "critical": (), "rooms": (), "compound": (), "xp": (), "lp": (),
        "rooms-printed": (), "compound-printed": (),
    },
    # The rows of `export.formats.FORMATS`.
    "export": {
        "dimacs": _WIDER_FILTERED, "cpsat": _WIDER_FILTERED, "lp": ("must_run",),
        "dzn": (), "mzn": (),
    },
    # "document" is `Market.to_dict`, and so JSON and YAML. "table" is CSV, TSV and xlsx.
    "writer": {"document": _ALL, "matching": _ALL, "table": (), "text": ()},
    # Code that functions and commands share, and that reads a market's lists itself.
    "part": {
        "definition": _ALL_FILTERED, "scoring": _ALL_FILTERED, "checker": _ALL_FILTERED,
        "prover": _ALL_FILTERED, "explain": _ALL_FILTERED, "nearest": _ALL_FILTERED,
        "rematch": _WIDER_FILTERED, "report": _ALL_FILTERED, "merging": _ALL,
        "lottery": _ALL, "applicants": _ALL, "structure": (),
    },
    # Theorems of the plain model. Here a feature is listed if the theorem still holds with it.
    # Where one does not hold, the code takes a general route, and refuses only if it has none.
    "fact": {
        "has_rotations": ("people",),  # `Problem.has_rotations`; for people, of the doubled market
        "same_size": ("people",),  # the opposite of `Problem.sizes_differ`
        "classic": (),  # `Market.classic`
        "tie_rules_agree": _ALL,  # `Problem.ties_in_force`
        "tie_break": _ALL,  # What is stable with the ties broken is weakly stable.
        # The steps and the blocking pair of `LivePairs` and `Eliminator` are sound.
        "elimination": ("worker_capacities", "couples", "people", "must_run"),
        "optimum_proofs": ("must_run",),  # So are a certificate's cases, bounds and optima.
    },
    # The other forms into which `verify` turns a market.
    "form": {
        "metamorphic": _ALL, "shrinking": _ALL, "outside_solver": _ALL, "second_round": _WIDER,
    },
}
# fmt: on

# How a message names a thing of each kind.
_LABELS: dict[Kind, str] = {
    "function": "robust_cp.{}",
    "command": "the command {}",
    "method": "method {}",
    "export": "the export to {}",
    "writer": "the {} writer",
    "part": "the {} code",
    "fact": "the fact {}",
    "form": "the {} form of verify",
}
# The kinds that users choose among, and that a refusal can therefore recommend.
_CHOSEN_BY_USERS: tuple[Kind, ...] = ("function", "command", "method", "export", "writer")


class UnsupportedError(MarketError):
    """The market has a feature that the requested work does not support."""


def unsupported(market: "Market | Problem", kind: Kind, name: str) -> list[str]:
    """The market's features that this thing does not support, in alphabetical order."""
    if not market.features:
        return []
    return sorted(set(market.features).difference(SUPPORT[kind].get(name, ())))


def supports(market: "Market | Problem", kind: Kind, name: str) -> bool:
    """Whether this thing supports every feature of the market."""
    return not market.features or not unsupported(market, kind, name)


def require_support(market: "Market | Problem", kind: Kind, name: str) -> None:
    """Raise `UnsupportedError` unless this thing supports every feature of the market.

    The message names the others of its kind that do, or failing those, anything else that does.
    """
    if not market.features or not (lacking := unsupported(market, kind, name)):
        return
    able = _supporters(market, kind) or [
        label for other in _CHOSEN_BY_USERS for label in _supporters(market, other)
    ]
    remedy = (
        f"It is supported by {', '.join(able)}."
        if able
        else "Nothing in this version supports this market."
    )
    raise UnsupportedError(
        f"This market uses {' and '.join(lacking)}, which {_LABELS[kind].format(name)} does not "
        f"support. {remedy}"
    )


def _supporters(market: "Market | Problem", kind: Kind) -> list[str]:
    if kind not in _CHOSEN_BY_USERS:
        return []
    names = [name for name in SUPPORT[kind] if supports(market, kind, name)]
    if kind == "command" and len(names) > 1:
        return [f"the commands {', '.join(names)}"]
    return [_LABELS[kind].format(name) for name in names]
