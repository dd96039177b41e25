"""Block ids, without what programs write for a missing one."""

import pandas as pd

from evsp_core.model.wording import counted
from evsp_core.readers.report import Report, listed

_NO_BLOCK = ("null", "(null)", "\\n", "#n/a", "#nv", "n/a", "-", "--", "\u2013", "\u2014")


def block_ids(texts: pd.Series, report: Report) -> pd.Series:
    """Taken for an id, `NULL` would put all those trips on one bus."""
    missing = texts.str.lower().isin(_NO_BLOCK)
    if missing.any():
        trips = counted(int(missing.sum()), "trip")
        report.add("repaired", f"{trips} with a block id that stands for none ({listed(texts[missing])}), left blank.")
    return texts.mask(missing, "")
