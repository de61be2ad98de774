"""Wrappers round the solver libraries, which make each obey a deadline and Ctrl-C.

They hold no encoding of a market, so methods and oracles can share them and stay independent. Each
loads its library on first use. Start at the module of the solver that you need.

    sat           CaDiCaL: incremental SAT solving, unsatisfiable cores and DRAT proofs
    cpsat         CP-SAT: minimising an objective, and listing all solutions
    cpsat_thread  the thread on which `cpsat` runs a long search
    glop          GLOP: linear programs
    flow          OR-Tools' minimum-cost flow
"""
