"""The statistics that fits, comparisons and shipped sets all report."""

from typing import Any

import numpy as np

from fasteos.runtime.arrays import Floats


def summarise(deviations: Floats) -> dict[str, Any]:
    """Mean absolute, mean and largest absolute relative deviation in percent, over the rows that have one."""
    known = 100 * deviations[np.isfinite(deviations)]
    figures = (float(abs(known).mean()), float(known.mean()), float(abs(known).max())) if known.size else (None,) * 3
    return dict(zip(("aad_percent", "bias_percent", "max_percent"), figures, strict=True))
