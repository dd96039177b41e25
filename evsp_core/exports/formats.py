"""The formats in which one plan is exported, for the command line and the dashboard alike."""

from pathlib import Path

from evsp_core.analysis.comparison import Candidate
from evsp_core.disk import cause_and_remedy
from evsp_core.exports.files import Export
from evsp_core.exports.gtfs import gtfs_zip
from evsp_core.exports.simba import simba_zip
from evsp_core.exports.tods import tods_zip
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices

NEED_FEED = ("gtfs", "tods")


def export(kind: str, candidates: list[Candidate], prices: Prices, feed: Path | None) -> Export:
    """Only `html` takes several candidates. The libraries behind it and `xlsx` are loaded when they are needed."""
    if kind == "html":
        from evsp_core.exports.report import report_html

        return Export(report_html(candidates, prices).encode())
    (only,) = candidates
    if kind == "xlsx":
        from evsp_core.exports.xlsx import workbook

        try:
            return workbook(only.problem, only.plan, prices)
        except OSError as error:  # its sheets pass through temporary files
            cause = cause_and_remedy(error, "Check that the disk has room for temporary files.")
            raise InputError(f"The workbook cannot be made: {cause}") from None
    if kind == "simba":
        return simba_zip(only.problem, only.plan)
    return {"gtfs": gtfs_zip, "tods": tods_zip}[kind](only.problem, only.plan, feed)
