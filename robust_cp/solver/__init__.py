"""Solving: chooses a method for a problem, runs it, and checks what it returns.

    api            the public functions `solve`, `matchings`, `count` and `sample`
    enumeration    listing, counting and sampling
    dispatch       the choice of method, and the run that keeps the best matching so far
    weak_ties      how `auto` combines methods under weak ties
    strong_ties    the same under strong ties
    with_features  the same for a market with groups, minimums or several places
    roommates_and_couples
                   the same for couples, and for roommates under weak or strong ties
    method_table   `METHODS`: each method's range and abilities
    results        `Result`, and the check of every answer against the definition

The algorithms themselves are in `methods` and `oracles`. Start at `dispatch.solve_problem`.
"""
