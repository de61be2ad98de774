"""Plumbing that every other package may use. Nothing here knows what a matching is.

    errors         the exceptions, and the wording that their messages share
    deadline       limits on time and on work, and loops that respect them
    jit            hot loops, which run interpreted or compiled from one source
    numba_backend  the compiling itself, which is loaded only when it pays
    loading        importing a heavy library safely
    engines        wrappers round the SAT, CP-SAT, LP and flow solvers
    display        results at a prompt, in a notebook and as DataFrames
    words          the user's own words for "worker" and "firm"

Start at `deadline`, since nearly every function in the package takes a `Deadline`.
"""
