"""Runs matchingproblems in its own environment, since it needs Python 3.12 and old libraries.

Each line of input is a JSON list of an instance's text and the options. Each line of output is the
solver's report or, if it raised an exception, that exception's name and message.
"""

import json
import sys
import tempfile
from pathlib import Path

from matchingproblems import solver


def report(text: str, options: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.txt")
        path.write_text(text)
        try:
            solving = solver.Solver(["-f", str(path), *options])
            solving.solve()
            return solving.get_results()
        except Exception as error:
            return f"raised {type(error).__name__}: {error}"


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(report(*json.loads(line))), flush=True)
