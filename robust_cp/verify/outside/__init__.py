"""Runs someone else's solver, a Python function or a command, and reads its answer.

    solver    `Solver`, which puts a market to the solver and returns a `Response`
    given     the forms in which the solver can be given a market
    function  calls a Python function, and gives up on one that hangs
    capture   catches what such a function prints
    command   runs a command, in a new process for each market
    stream    runs a command in one process, which answers a market on each line
    answers   reads matchings and counts, in the many shapes that solvers return
    faults    crashes, hangs and malformed answers, and how to tell their causes apart
    screen    a quick check that passes most right answers without an oracle

Start at `solver`.
"""
