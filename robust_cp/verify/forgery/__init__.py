"""Forged certificates, which test the checker: their claims are false, so it must refuse them all.

Each is sound except for one flaw, so a checker that misses that kind of flaw accepts it.

    false_claims  forgeries of "found", "none", "optimal" and "complete"; start at `forgeries`
    false_optima  forgeries of an optimum under an objective; start at `false_optima`
    variants      problems with a feature removed or changed, whose certificates must not carry over
"""
