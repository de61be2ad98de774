"""The progress bar of `verify`, which only a terminal gets."""

import shutil
import threading
from typing import Self

from robust_cp.cli.terminal import note, plain

REDRAW_SECONDS = 0.5


class Bar:
    """Counts markets, and names the step under way. Its clock runs during a long call too."""

    def __init__(self, total: int | None) -> None:
        from tqdm import tqdm

        # Left to itself, tqdm draws nothing on a terminal that gives its size as 0.
        columns, lines = shutil.get_terminal_size()
        self._bar = tqdm(
            total=total, unit="market", disable=None, leave=False, ncols=columns - 1, nrows=lines
        )
        self._closed = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        if self._ticker.is_alive():
            self._ticker.join()
        self._bar.close()

    def advance(self, markets: int) -> None:
        self._bar.update(markets)

    def show(self, step: str) -> None:
        """The next redraw shows it, so that quick steps cost nothing."""
        self._bar.set_description_str(plain(step), refresh=False)

    def note(self, line: str) -> None:
        """A line that stays, above the bar."""
        self._bar.clear()
        note(line)

    def _tick(self) -> None:
        while not self._closed.wait(REDRAW_SECONDS):
            self._bar.refresh()
