"""Checks certificates. With `market` and `stability`, this is all that a user must trust.

    api          the claims, and the order in which the parts of a certificate are checked
    fields       reads JSON values, whose shapes are not trusted
    rules        compares the certificate's rules with the caller's
    pairs        the live pairs, and the checker's own definition of blocking
    steps        replays elimination steps, and the blocking pair that may end them
    clauses      the formula that any counterexample would satisfy
    firm_rules   its clauses for groups and minimums
    couple_rules its clauses for couples
    circuit      the counters and gates that it is made of
    propagation  checks a refutation of that formula by reverse unit propagation
    optima       the targets that a matching must meet to beat a claimed optimum
    cases        replays a proof by cases that no robust matching meets a target
    bounds       the sum of inequalities that closes a case

Start at `api.judge`, and then read `pairs`, which defines the terms. Nothing here may import a
solver, a method or the prover.
"""
