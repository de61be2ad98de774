"""The finished batches of a run, on disk, so that an interrupted run can be resumed."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from robust_cp.verify.campaigns.tally import Batch, Tally
from robust_cp.verify.plan import Plan


class Journal:
    """One line for each batch. The file is named after the plan, so runs cannot be mixed up."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        digest = hashlib.sha256(repr(plan).encode(errors="backslashreplace")).hexdigest()[:12]
        self.path = folder / f"journal-{digest}.jsonl"
        self.failure: OSError | None = None

    def read(self) -> dict[Batch, Tally]:
        finished: dict[Batch, Tally] = {}
        with suppress(FileNotFoundError, NotADirectoryError), self.path.open("rb") as lines:
            for line in lines:
                # A line that a crash cut short only means that its batch runs again.
                with suppress(ValueError, KeyError, TypeError):
                    saved = json.loads(line)
                    finished[saved["start"], saved["stop"]] = Tally.from_json(saved)
        return finished

    def write(self, batch: Batch, tally: Tally) -> None:
        """Append a batch. If that fails, the run goes on but cannot be resumed: see `failure`."""
        line = json.dumps({"start": batch[0], "stop": batch[1], **tally.to_json()})
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="ascii") as file:
                file.write(f"\n{line}")  # The break comes first, to end a line that was cut short.
        except OSError as error:
            self.failure = error

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()
            self.path.parent.rmdir()  # only if it is empty
