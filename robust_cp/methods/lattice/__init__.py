"""Method `poset`: each profile's rotation poset, linked so that all give the same matching.

The stable matchings of one strict profile correspond to the closed sets of its rotation poset. A
rotation, or any element of a poset, is *applied* if it is in the closed set. A *precedence* is an
edge (before, after): `after` may be applied only if `before` is. Each stable pair has a rotation at
which it *enters* the matching, and one at which it *leaves*. A *common* pair is stable in every
profile. A *mix* takes the workers' lists from one profile and the firms' lists from another.

Between two profiles, an agent is *steady* if both take it through its common pairs in the same
order. A common pair is *open* if neither of its agents is steady, and *contested* if each of them
also has another open pair. Only contested pairs need more than precedences to link the posets.

    method           the public calls: solve, list, count and sample
    reductions       turns ties and `independent` into strict profiles
    worker_optimal   deferred acceptance on one strict profile
    rotations        that profile's rotation poset
    stable_pairs     its stable pairs, with the rotations at which they enter and leave
    linking          joins the profiles' posets along their common pairs
    contested_pairs  finds the open and the contested pairs of two profiles
    mixes            adds the precedences of the mixes that were too many to link
    symmetry         keeps, for roommates, the matchings in which a has b whenever b has a
    linked_poset     the result: one poset and, if some pairs are contested, clauses
    closed_sets      finds or lists the closed sets that satisfy the clauses
    optimisation     finds the best of them, by a minimum cut or by CP-SAT
    counting         counts and samples them
    components       connected components and unit propagation, for `counting`
    poset            partial orders in general, and strongly connected components
    tie_breaking     matchings under `weak`, found by breaking the ties
    order            the paper's definitions of meet, join and exposed rotations
    compression      the paper's compression of a poset by a set of edges

Start at `method`. An answer passes through the modules from there to `counting` in about this
order. docs/methods.md has the proofs.
"""
