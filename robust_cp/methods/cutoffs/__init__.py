"""Method `cutoffs`: weak ties at real size, by a search over the firms' cut-offs.

A firm's *cut-off* in one of its lists is the worst tier that it holds, or "open" if it has a free
seat. A matching *fits* some cut-offs if its pairs are within them, every firm that is not open is
full, and every worker who is strictly inside a cut-off has that firm or one as good. The robust
matchings are exactly those that fit some cut-offs, and whether one fits is a question of flows.

    graph       the pairs, and each agent's distinct lists
    bounds      which pairs and cut-offs are still possible
    seating     the largest matching of some allowed pairs, by augmenting paths
    fitting     the pairs that some cut-offs allow
    cheapest    the best such matching under an objective, by a flow of least cost
    steering    first matchings, from deferred acceptance with steered tie-breaks
    improving   the flow step, from a robust matching to a better one
    annealing   larger ones, by moving cut-offs
    branching   the exact search
    search      the best so far and the bound, which the stages share
    method      the order in which the stages are tried

docs/methods.md has the proofs.
"""
