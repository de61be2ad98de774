"""What a scheme says about its market that no solver needs, but that people who read outputs do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from robust_cp.market.lists import Lists


@dataclass(frozen=True)
class Annotations:
    """A side is "worker" or "firm". Agents go by name, so a part of the market can share these."""

    words: str | None = None  # as --words takes them
    title: str | None = None  # of the report
    files: tuple[str, ...] = ()  # the paths of the tables that a scheme file names
    # The columns of `show`: by side, then by heading, each agent's cell unless that is blank.
    shown: Mapping[str, Mapping[str, Mapping[str, str]]] = field(default_factory=dict)
    # By side, those whom `drop_unknown` dropped because they did not respond.
    dropped: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # By the profile's name, the workers' own lists, where `place_anywhere` has extended them.
    own_lists: Mapping[str, Lists] = field(default_factory=dict)
