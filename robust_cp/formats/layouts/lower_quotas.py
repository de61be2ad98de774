"""What other programs call a lower quota, which is read as a minimum."""

from collections.abc import Mapping
from typing import Any

from robust_cp.formats.options import Options
from robust_cp.market.values import whole_value
from robust_cp.runtime.words import how_many, worded


def note_lower_quotas(origin: str, quotas: Mapping[Any, Any], options: Options) -> None:
    """Say that a firm may close, since some of those programs allow that and others do not."""
    if firms := sum((whole_value(quota) or 0) > 0 for quota in quotas.values()):
        options.note(
            (f"{origin}: " if origin else "")
            + f"a lower quota is given for {how_many(firms, 'firm')}. "
            + worded(
                "It is read as a minimum: the firm takes at least that many workers, or closes. "
                "To allow no closing, name such firms in --must-run."
            )
        )
