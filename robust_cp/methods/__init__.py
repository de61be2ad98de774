"""The methods under test: the algorithms that find robust matchings.

    lattice   method `poset`: linked rotation posets, for strict lists and ties under `super`
    cutoffs   method `cutoffs`: a search over the firms' cut-offs, for ties under `weak`
    critical  method `critical`: offers and critical sets, for ties under `strong`
    deferred  methods `deferred` and `flow`, and the bounds and heuristics for market features
    classic   the paper's algorithms: methods `rooms`, `compound`, `xp` and `lp`

Two packages stand beside this one, and the methods are tested against them. `robust_cp.stability`
is the definition of a robust matching, which judges any one answer. `robust_cp.oracles` holds three
solvers that are written from that definition alone, so they can also judge a count, an optimum or
the claim that there is no matching.

Two programs that share code share its bugs, and their agreement then proves nothing. So the
methods, the oracles and the definition import only `market` and `runtime`, and never each other.
The five packages here are also independent, except that `classic` uses the rotations and posets of
`lattice`. That is why deferred acceptance, and the pruning of impossible pairs, are each written
several times. Do not merge those copies. `lint-imports` enforces the separation.

Start at `lattice`, the default method. `robust_cp.solver.method_table` lists each method's range
and the functions that it must provide, and docs/methods.md has the proofs.
"""
