"""What a user's program can see of robust-cp, as JSON.

The same functions describe a release, for its snapshot, and today's code, for the tests. They use
only the public API and the commands, and read files from the current folder.
"""

import argparse
import dataclasses
import inspect
import json
import typing
from collections.abc import Iterator
from fractions import Fraction
from unittest import mock

import robust_cp as rc
import robust_cp.strategies

# Keys whose value is settled by the market alone. Of the others only the type is promised.
SETTLED = {
    "status", "count", "valid", "claim", "ok", "cost", "optimal", "value", "best_value", "type",
    "robust_matchings", "stable_matchings", "rotations", "seats", "classic", "has_ties",
}  # fmt: skip
# Only the package builds these, from objects of its own.
PRIVATE_CONSTRUCTORS = {"Market", "Sublattice"}


def plain(value):
    return json.loads(json.dumps(value, default=repr))


def signature(function):
    return [
        {"name": name, "kind": parameter.kind.name}
        | ({} if parameter.default is parameter.empty else {"default": plain(parameter.default)})
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def methods(cls):
    """The signature of each public method, by name."""
    found = inspect.getmembers(cls, lambda m: inspect.isfunction(m) or inspect.ismethod(m))
    return {name: {"parameters": signature(m)} for name, m in found if not name.startswith("_")}


def api():
    """Each public name: a function's parameters, a class's bases and methods, or a value."""
    found = {}
    for module in (rc, rc.paper, robust_cp.strategies):
        for name in module.__all__:
            item, facts = getattr(module, name), {}
            if typing.get_origin(item):  # An alias for type checkers has no signature.
                pass
            elif inspect.isclass(item):
                built_in = [base for base in item.__mro__ if base.__module__ == "builtins"]
                facts = {"bases": {b.__name__: True for b in built_in}, "methods": methods(item)}
                if name not in PRIVATE_CONSTRUCTORS and not issubclass(item, Exception):
                    facts["parameters"] = signature(item)
            elif callable(item):
                facts = {"parameters": signature(item)}
            elif not inspect.ismodule(item):
                facts = {"equals": item}
            found[f"{module.__name__}.{name}"] = facts
    return found


def shape(value, key=None):
    """A value's type, keys and attributes, all the way down; None where it promises nothing."""
    if value is None:
        return None
    if isinstance(value, bool | int | float | str | Fraction):
        if key in SETTLED:
            return {"equals": plain(value)}
        return {
            "is": next(
                t for t in (bool, int, float, str, Fraction) if isinstance(value, t)
            ).__name__
        }
    if isinstance(value, dict):
        if key in ("matching", "better", "worker_optimal", "firm_optimal"):
            return {"is": "dict", "keys": dict.fromkeys(value)}  # who is placed may change
        if key == "methods":  # so may the choice of oracles
            return {"is": "dict", "each": shape(next(iter(value.values()), None))}
        if not all(isinstance(name, str) for name in value):
            return {"is": "dict", "each": shape(next(iter(value.items())))}
        return {"is": "dict", "keys": {name: shape(item, name) for name, item in value.items()}}
    for kind in (list, tuple, set, frozenset, Iterator):
        if isinstance(value, kind):
            return {"is": kind.__name__, "each": shape(next(iter(value), None))}
    if isinstance(value, rc.Market):
        return {"is": "Market"}
    return attributes(value)


def attributes(result):
    """An object that a function returns: its truth, its attributes in order, and its methods."""
    facts = {"truth": {"equals": bool(result)}, "methods": methods(type(result))}
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result)]
        facts["order"] = [name for name in names if not name.startswith("_")]
    names = [name for name in dir(result) if not name.startswith("_")]
    values = {name: getattr(result, name) for name in names}
    facts["attributes"] = {k: shape(v, k) for k, v in values.items() if not callable(v)}
    return facts


def results():
    """The shape of what each function returns, in each of its outcomes."""
    some, none, xor = map(rc.read, ("some.json", "none.json", "xor.json"))
    twisted, hybrid = rc.read("twisted.json"), rc.read("one_sided.json")
    paper, lattice = rc.paper, rc.paper.Lattice(xor)
    best, poset = rc.solve(xor, optimal="workers").matching, rc.poset(xor)
    point = dict.fromkeys(best.items(), Fraction(1))
    found = {
        "solve: found": rc.solve(some),
        "solve: optimal": rc.solve(some, "poset", "workers"),
        "solve: none": rc.solve(none),
        "solve: unknown": rc.solve(some, time_limit=0),
        "matchings": rc.matchings(xor),
        "count": {"count": rc.count(xor)},
        "sample": rc.sample(xor, 2, seed=1),
        "poset": poset,
        "poset: closed_sets": poset.closed_sets(),
        "poset: matching": poset.matching(()),
        "check: valid": rc.check(xor, best),
        "check: invalid": rc.check(xor, {}),
        "explain: none": rc.explain(none),
        "explain: found": rc.explain(some),
        "nearest": rc.nearest(none),
        "inspect": rc.inspect(twisted),
        "certify": rc.certify(xor, optimal="firms"),
        "check_certificate: valid": rc.check_certificate(none, rc.certify(none)),
        "check_certificate: invalid": rc.check_certificate(xor, {}),
        "cross_check: right": rc.cross_check(_right, 0, markets=[xor]),
        "cross_check: wrong": rc.cross_check(lambda _: None, 0, markets=[xor]),
        "Market": {name: getattr(xor, name) for name in ("strict", "classic", "type", "entries")},
        "Market: names": [*xor.workers, *xor.firms, xor.profiles[0].name, xor.description],
        "Market: to_dict": some.to_dict(),
        "paper.Lattice": lattice,
        "paper.Lattice: hasse": lattice.hasse(),
        "paper.Sublattice": lattice.compress([(0, paper.ALWAYS)]),
        "paper.Witness": paper.Lattice(twisted).sublattice_witness(rc.matchings(twisted)),
        "paper.as_printed": paper.as_printed(hybrid, 6),
        "paper.compound_instance": paper.compound_instance(hybrid),
        "paper.decompose": paper.decompose(xor, point),
        "paper.deferred_acceptance": paper.deferred_acceptance(xor),
        "paper.hybrid_edges": paper.hybrid_edges(hybrid),
        "paper.hybrid_market": paper.hybrid_market(hybrid),
        "paper.theta_round": paper.theta_round(xor, point, 0.5),
    }
    shapes = {name: shape(value) for name, value in found.items()}
    return shapes | {"poset: none": {"equals": plain(rc.poset(none))}}


def _right(document):
    return rc.solve(rc.Market.from_dict(document)).matching


def options(cli, command):
    """Each flag and positional argument of a command, from the parser that `--help` prints."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as printed:
        cli(*command.split(), "--help")
    found, positions = {}, iter(range(10))
    for action in printed.call_args.args[0]._actions:
        facts = {"values": {"equals": action.nargs}}
        if not action.required:
            facts["optional"] = True
        if isinstance(action, argparse._AppendAction):
            facts["repeats"] = True
        facts["choices"] = None if action.choices is None else [*map(str, action.choices)]
        for flag in action.option_strings or [f"argument {next(positions)}"]:
            found[flag] = facts
    return found


def outcome(cli, line):
    """A command's exit code, and the shape of the first line of JSON that it prints."""
    ran = cli(*line.split())
    printed = json.loads(ran.out.splitlines()[0]) if "--json" in line and ran.out else None
    key = "matching" if line.startswith("enumerate") else None
    return {"exit": {"equals": int(ran.code)}, "json": shape(printed, key)}


def document(cli, line):
    """The market that a command prints. A later release may write a later version of the file."""
    ran = cli(*line.split())
    assert ran.code == 0, ran.err
    return {"equals": {key: item for key, item in json.loads(ran.out).items() if key != "version"}}
