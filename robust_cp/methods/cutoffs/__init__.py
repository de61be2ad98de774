"""Method `cutoffs`: weak ties at real size, by a search over the firms' cut-offs.

A firm's *cut-off* in one of its lists is the worst tier that it holds, or "open" if it has a free
seat. A matching *fits* some cut-offs if its pairs are within them, every firm that is not open is
full, and every worker who is strictly inside a cut-off has that firm or one as good. The robust
matchings are exactly those that fit some cut-offs, and whether one fits is a question of flows.

The modules also share these terms:

- A *tier* is one tie of a list, numbered from 0. The number of tiers stands for "open".
- A *ranking* is the number of one list among the distinct lists of a side.
- To *place* a worker is to give it a firm. A matching is passed as `pair_of`, each worker's pair.
- A pair is *live* until the bounds show that no robust matching holds it. It is then *dead*, but
  it can still block.
- An *envier* of a firm is a worker who strictly prefers that firm to what it has.
- A *sure suitor* of a firm is a worker who strictly prefers that firm to every other with which
  it has a live pair. So in every robust matching it has the firm or is an envier.
- A *demand* is that a worker be placed, or that a firm be full. The *shortfall* of a matching
  counts the workers and the seats whose demand it does not meet.

    method               the public calls, and the order in which each tries the stages
    search               the best matching so far and the bound, which the stages share
    graph                the pairs, and each agent's distinct lists
    bounds               which pairs and cut-offs are still possible, by constraint propagation
    fitting              the pairs that some cut-offs allow
    max_matching         the largest matching of some allowed pairs, by augmenting paths
    min_cost_matching    the best such matching under an objective, by a minimum-cost flow
    weights              each pair's cost under an objective
    deferred_acceptance  "steering": first matchings, by deferred acceptance with varied tie-breaks
    flow_step            from a robust matching to a better one with the same cut-offs
    annealing            larger matchings, by simulated annealing on the cut-offs
    branch_and_bound     the exact search
    effort               the count of steps that limits each stage

Start at `method`. Only `verify`, which tests each stage alone, uses the other modules from outside.
docs/methods.md has the proofs.
"""
