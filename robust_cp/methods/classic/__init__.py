"""The algorithms of "the paper": Gangam, Mai, Raju and Vazirani (arXiv:2304.02590).

They need a *classic* market: two sides of n agents, strict and complete lists, and capacities of 1.
A market has type (p, q) if the lists of p workers and q firms change between its k profiles. A
*table* holds one side's lists in one profile, and a *scenario* is a table of each side in which a
robust matching must be stable. A *position* is an index into one list, from 0.

    rank_tables          the market as square tables, which the algorithms read
    deferred_acceptance  Algorithm 4, for one profile
    rooms                method `rooms`: Algorithms 1 and 2, repaired
    compound             method `compound`: Algorithms 5 and 6, and Algorithm 7 repaired
    xp                   method `xp`: Algorithm 3
    lp                   method `lp`: a vertex of the linear program
    polytope             that linear program, and its fractional vertices
    fractional           fractional matchings in exact arithmetic, and their rounding
    hybrids              hybrid instances, and the Birkhoff poset that they give
    rooms_printed        Algorithms 1 and 2 as printed, which are wrong
    compound_printed     Algorithms 6 and 7 as printed, of which 7 is wrong

Start at `rank_tables`, and then read any one method. docs/errata.md explains the repairs.
"""
