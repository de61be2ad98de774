"""Slips in method `poset`."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("poset", "no precedence for a firm that the worker passes", "methods.lattice.rotations",
        "needed = label[slot] if slot < label_start[passed + 1] else _NONE", "needed = _NONE"),
    Bug("poset", "no precedence on the firm's previous rotation", "methods.lattice.rotations",
        "needed = latest[firm]", "needed = _NONE"),
    Bug("poset", "the scan runs past a firm with a free seat", "methods.lattice.rotations",
        "if position < cutoff[firm]:", "if position < cutoff[firm] and not settled[firm]:"),
    Bug("poset", "a firm without seats takes proposals", "methods.lattice.worker_optimal",
        " if free[firm] > 0 else 0", ""),
    Bug("poset", "contested pairs are ignored", "methods.lattice.linking",
        "rows.append(np.array([end[contested] for end in ends]).T)", "pass"),
    Bug("poset", "steady pairs are linked one way", "methods.lattice.linking",
        "edges += [equal, equal[:, ::-1]]", "edges += [equal]"),
    Bug("poset", "the third profile is not linked", "methods.lattice.linking",
        "set(range(1, len(views)))", "set(range(1, min(2, len(views))))"),
    Bug("poset", "an agent with two unsteady pairs counts as settled",
        "methods.lattice.contested_pairs",
        "np.bincount(firm)[firm] > 1", "np.bincount(firm)[firm] > 2"),
    Bug("poset", "ties are broken one way only", "methods.lattice.reductions",
        "[break_ties(lists), break_ties(lists, backwards=True)]", "[break_ties(lists)]"),
    Bug("poset", "independent lists are not mixed", "methods.lattice.reductions",
        "if problem.independent else", "if False else"),
    Bug("poset", "the cut's arcs run backwards", "methods.lattice.optimisation",
        "poset.edges[:, 1], poset.edges[:, 0]", "poset.edges[:, 0], poset.edges[:, 1]"),
    Bug("poset", "regret looks at the first profile only", "methods.lattice.optimisation",
        ".max(axis=(0, 1))", "[0].max(axis=0)"),
    Bug("poset", "the counter splits parts that a clause joins", "methods.lattice.counting",
        " | joined.get(x, 0)) & free", ") & free"),
]
# fmt: on
