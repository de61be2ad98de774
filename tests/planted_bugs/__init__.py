"""Plausible slips, each one edit to one source file, that `verify` must catch.

Each file in this folder has a list `BUGS`. A new file is found without being named here.
"""

from importlib import import_module
from pkgutil import iter_modules

# The bugs in these files are hunted on markets with features, unless they name their own `only`.
_DEFAULT_ONLY = dict.fromkeys(
    ("features", "sat_features", "cpsat_features", "deferred"), "features"
)

BUGS = [
    bug._replace(only=bug.only or _DEFAULT_ONLY.get(module.name))
    for module in iter_modules(__path__)
    if module.name != "bug"
    for bug in import_module(f"{__name__}.{module.name}").BUGS
]
