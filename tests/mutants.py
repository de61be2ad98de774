"""Plants each bug in a process of its own, and sees how soon `verify` catches it.

python -m tests.mutants [ROW...]

In place of a row, "features" picks the bugs that need a market with any feature, and "roommates" or
"couples" those that need that model.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.machinery import SourceFileLoader
from itertools import count, islice
from tempfile import TemporaryDirectory

from tests.planted_bugs import BUGS
from tests.samples import ROOT

MARKETS = 1_000
LARGE_MARKETS = 200  # for a bug that needs one; the small ones between are left out
WEAK_ROWS = ("cutoffs", "auto")
_CAUGHT = "{kind} at market {markets} of {run}, shrunk to {workers} workers"


def source_of(bug):
    return ROOT / "robust_cp" / f"{bug.module.replace('.', '/')}.py"


def hunt(bug):
    """The first market that shows the bug, the kind of fault, and the shrunk market's workers."""
    line = [sys.executable, "-B", "-m", "tests.mutants", "--plant", str(BUGS.index(bug))]
    # Compiled loops are cached by their file, which the planted bug does not change.
    with TemporaryDirectory() as cache:
        choice = "" if bug.compiled else "never"
        environment = {**os.environ, "ROBUST_CP_COMPILE": choice, "NUMBA_CACHE_DIR": cache}
        ran = subprocess.run(line, cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(ran.stdout)


def _plant(bug):
    path, read = source_of(bug), SourceFileLoader.get_code
    text = path.read_text()
    assert text.count(bug.right) == 1, f"{bug.slip}: its line has changed"

    def get_code(loader, name):
        if name != f"robust_cp.{bug.module}":
            return read(loader, name)
        return compile(text.replace(bug.right, bug.wrong), path, "exec")

    SourceFileLoader.get_code = get_code


def _runs(bug):
    """The runs in which to look for the bug, on the default seed: each plan, and its markets."""
    from robust_cp.verify.generators.large.mix import PERIOD, WORKERS
    from robust_cp.verify.plan import Plan
    from robust_cp.verify.scope import parse

    if bug.only:
        plan = Plan(scope=parse(bug.only), ties=bug.ties, methods=(bug.row,), time_limit=2)
        if bug.row in ("brute", "sat"):  # These two judge the others. A third oracle judges them.
            plan = replace(plan, methods=(bug.row, "cpsat", "sat"))
        return [(plan, range(MARKETS))]
    if bug.large:
        large = (number for number in count() if number % PERIOD in WORKERS)
        return [(Plan(), islice(large, LARGE_MARKETS))]
    if bug.ties or bug.row in WEAK_ROWS:  # A bug can also make a search endless.
        return [(Plan(ties=bug.ties or "weak", methods=(bug.row,), time_limit=2), range(MARKETS))]
    if bug.row == "certificates":  # Few of the default run's markets get any one kind of forgery.
        return [(Plan(), range(MARKETS)), (Plan(methods=(bug.row,)), range(MARKETS))]
    return [(Plan(), range(MARKETS))]


def _first_catch(bug):
    from robust_cp.verify.campaigns.counterexamples import counterexample
    from robust_cp.verify.campaigns.tally import run_batch
    from robust_cp.verify.comparison.schedule import plan_for

    caught = None
    for plan, numbers in _runs(bug):
        for index in numbers:
            findings = run_batch(plan, (index, index + 1)).findings
            own = [finding for finding in findings if finding.method == bug.row]
            if own and not (caught and own[0].kind == "crash"):
                small = counterexample(own[0], plan.problem(index)[0], plan_for(plan, index))
                caught = {
                    "kind": own[0].kind,
                    "markets": index + 1,
                    "run": "its own run" if plan.methods else "the default run",
                    "workers": len(small.problem.market.workers),
                }
                # A crash may need a larger market. `verify` would save a wrong answer beside it.
                if caught["workers"] <= bug.workers or caught["kind"] != "crash" or bug.large:
                    return caught
    return caught


def main(rows):
    def words(bug):
        return {bug.row, *(["features", *bug.only.split()] if bug.only else [])}

    bugs = [bug for bug in BUGS if not rows or words(bug).intersection(rows)]
    failed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for bug, caught in zip(bugs, pool.map(hunt, bugs), strict=True):
            verdict = "MISSED"
            if caught:
                verdict = _CAUGHT.format(**caught)
            failed += caught is None or caught["workers"] > bug.workers
            print(f"{bug.row:12}  {bug.slip:54}  {verdict}", flush=True)
    print(
        f"{len(bugs) - failed} of {len(bugs)} bugs caught within {MARKETS:,} markets, or "
        f"{LARGE_MARKETS} large ones, and shrunk to their stated number of workers."
    )
    return int(failed > 0)


if __name__ == "__main__":
    if sys.argv[1:2] != ["--plant"]:
        raise SystemExit(main(sys.argv[1:]))
    _plant(planted := BUGS[int(sys.argv[2])])
    print(json.dumps(_first_catch(planted)))
