"""The formats in which plans are exported, for the dashboard, the command line and the Python API alike."""

from dataclasses import replace
from pathlib import Path

from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.phases.transition import Phases
from evsp_core.disk import cause_and_remedy
from evsp_core.exports.files import Export, OnStep, check_target, write_whole
from evsp_core.exports.gtfs import gtfs_zip
from evsp_core.exports.gtfs.week import week_gtfs_zip
from evsp_core.exports.simba import simba_zip
from evsp_core.exports.study import study_zip
from evsp_core.exports.study.runs import study_of_runs, study_of_week
from evsp_core.exports.tods import tods_zip
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.week import Week

KINDS = ("xlsx", "html", "gtfs", "tods", "simba", "study")
NEED_FEED = ("gtfs", "tods")


def write_export(
    path: Path,
    kind: str,
    candidates: list[Candidate],
    prices: Prices,
    feed: Path | None,
    on_step: OnStep = lambda *_: None,
) -> list[str]:
    """Write the file whole, but never over the feed, and return its notes."""
    if kind not in KINDS:
        raise InputError(f"There is no format '{kind}'. Choose one of {', '.join(KINDS)}.")
    check_target(path, _files_of(feed))
    made = export(kind, candidates, prices, feed, on_step)
    write_whole(path, made.content)
    return list(made.notes)


def write_week_export(path: Path, kind: str, week: Week, prices: Prices, feed: Path | None) -> list[str]:
    """The same for a week."""
    if kind not in ("gtfs", "study"):
        raise InputError(
            f"A week is exported as gtfs or study. For {kind}, give the run of one day, such as its weekday."
        )
    check_target(path, _files_of(feed))
    made = week_gtfs_zip(week, feed) if kind == "gtfs" else Export(study_zip(study_of_week(week, prices, feed)))
    write_whole(path, made.content)
    return list(made.notes)


def write_transition_export(path: Path, kind: str, phases: Phases, prices: Prices) -> None:
    """The same for a transition."""
    if kind != "html":
        raise InputError(f"A transition is exported as html. For {kind}, give the run of one of its years.")
    check_target(path, [])
    write_whole(path, transition_report(phases, prices).content)


def transition_report(phases: Phases, prices: Prices) -> Export:
    from evsp_core.exports.report import transition_html

    return Export(transition_html(phases.timed_for(prices.tariff), prices).encode())


def _files_of(feed: Path | None) -> list[Path]:
    return [feed, *feed.glob("*.txt"), *feed.glob("*/*.txt")] if feed else []


def export(
    kind: str, candidates: list[Candidate], prices: Prices, feed: Path | None, on_step: OnStep = lambda *_: None
) -> Export:
    """The libraries behind `html` and `xlsx` are loaded when they are needed. Only these tell their steps."""
    candidates = [c if c.tariff == prices.tariff else replace(c, tariff=prices.tariff) for c in candidates]
    if kind == "html":
        from evsp_core.exports.report import report_html

        return Export(report_html(candidates, prices, on_step).encode())
    if kind == "study":
        return Export(study_zip(study_of_runs(candidates, prices, feed)))
    only, *others = candidates
    if others:
        raise InputError(f"The format {kind} holds one plan. Give only one, or choose html or study.")
    if kind == "xlsx":
        from evsp_core.exports.xlsx import workbook

        try:
            return workbook(only.problem, only.plan, prices, on_step)
        except OSError as error:  # its sheets pass through temporary files
            cause = cause_and_remedy(error, "Check that the disk has room for temporary files.")
            raise InputError(f"The workbook cannot be made: {cause}") from None
    if kind == "simba":
        return simba_zip(only.problem, only.filed_plan)
    if kind == "tods":
        return tods_zip(only.problem, only.filed_plan, feed)
    return gtfs_zip(only.problem, only.plan, feed)
