"""Our two profiles against a peer's one."""

import json
import subprocess
from collections.abc import Iterator
from functools import partial
from typing import Any

import robust_cp as rc
from benchmarks import markets
from benchmarks.measure import ROOT, Row, against, clock

PYTHON = ROOT / ".venv-peers" / "bin" / "python"


def from_dict(document: dict[str, Any]) -> None:
    rc.solve(rc.Market.from_dict(document))


def run_peer(function: str, arguments: list[Any]) -> Any:
    """The seconds that a function of run_peer.py takes, and its answer."""
    line = [str(PYTHON), "-I", str(ROOT / "benchmarks" / "run_peer.py"), function]
    ran = subprocess.run(
        line, input=json.dumps(arguments), capture_output=True, text=True, check=True
    )
    return json.loads(ran.stdout)


def peers() -> Iterator[Row]:
    for peer, size, target in (("algmatch", 500, 20), ("matching", 200, None)):
        work = f"nearby n = {size}: `{peer}` on one profile, against `from_dict` + `solve` on both"
        if not PYTHON.exists():
            yield Row(work, "not run: `make bench` installs the peers")
            continue
        profiles = markets.nearby(size)
        theirs, firms = run_peer(peer, [table.tolist() for table in profiles[0]])
        first = rc.solve(rc.Market.from_arrays(profiles[:1])).matching or {}
        assert list(first.values()) == list(map(str, firms)), f"{peer} found another matching"
        # Through JSON, so that equal names are not one shared string, as they are not in a file.
        document = json.loads(json.dumps(rc.Market.from_arrays(profiles).to_dict(full=True)))
        ours = clock(partial(from_dict, document))
        yield Row(work, against(theirs, ours), theirs / ours, at_least=target)


BENCHMARKS = (peers,)
