"""A market's model as text for other solvers. models/README.md describes each format.

    formats    the table of formats, through which every export goes
    dimacs     the CNF formula of method `sat`
    cpsat      the CP-SAT model of method `cpsat`
    lp         a binary linear program, written from the definition
    minizinc   data for models/robust.mzn, alone or with that model
    objective  an objective as one number to minimise
    legend     the comments that state the rules and name the pairs

Start at `formats`.
"""
