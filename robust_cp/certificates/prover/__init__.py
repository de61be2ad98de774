"""Finds the proofs that `robust_cp.certificates.checker` replays, and writes them as JSON.

Nothing here needs to be trusted, since every certificate is checked before it is returned.

    api                `certify`, and the choice of a claim and a proof for each kind of answer
    elimination        elimination steps, by deferred acceptance in every profile at once
    step_dependencies  the steps that a conclusion needs, so that the rest can be left out
    clausal_proof      a refutation from CaDiCaL of the formula that the steps leave
    dimacs             that formula and refutation as files for an outside checker
    optima             the proof that a matching is the best under an objective
    branch_and_bound   proofs by cases, each of which is closed by a bound or split in two
    price_bound        bounds from a minimum-cost flow
    rotation_bound     bounds from a small linear program over the rotations
    rotation_walk      the combs that express the order of one profile's rotations
    comb_bound         bounds from a linear program over the live pairs, with combs as cuts
    combs              the search for combs that a fractional matching violates
    effort             the budget that limits the search for an optional proof

Start at `api`. `checker.pairs` defines the terms: live, shield, want, view and edge.
"""
