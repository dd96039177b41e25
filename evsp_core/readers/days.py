"""Columns that say on which days a row runs. They choose nothing, so rows of different days get a notice."""

from collections.abc import Sequence

from evsp_core.readers.header import header_key
from evsp_core.readers.report import Report, listed, shortened

_DAY_NAMES = (
    "date day days weekday weekdays day_type service service_id service_day service_days service_date calendar "
    "operating_day operating_days operation_days day_of_operation days_of_operation days_operated days_of_service "
    "day_of_week days_of_week day_of_the_week days_of_the_week running_days runs_on dow "
    "datum tag tage wochentag wochentage tagesart tagesgruppe verkehrstag verkehrstage betriebstag betriebstage"
)
_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag mo tu we th fr sa su di mi do so mo-fr mon-fri"
)
_DAY_KEYS, _WEEKDAY_KEYS = (frozenset(map(header_key, names.split())) for names in (_DAY_NAMES, _WEEKDAY_NAMES))
_NOT_RUNNING = frozenset({"", "0", "-", "n", "no", "nein", "false", "falsch"})
_ADVICE = "but all rows count as one day. If they belong to different days, keep those of one."


def tells_days(header: str) -> bool:
    return (key := header_key(header)) in _DAY_KEYS or key in _WEEKDAY_KEYS


def report_days(columns: Sequence[tuple[str, list[str]]], report: Report) -> None:
    """`columns` are the header and cells of each one that `tells_days`."""
    marks = {}
    for header, texts in columns:
        if header_key(header) in _WEEKDAY_KEYS:
            marks[header] = {text.lower() for text in set(texts)}
        elif len(set(texts) - {""}) > 1:
            days = listed(filter(None, texts))
            report.add("read", f"The column '{shortened(header)}' names several days ({days}), {_ADVICE}")
    running = [header for header, found in marks.items() if found - _NOT_RUNNING]
    if len(running) > 1 and all(found & _NOT_RUNNING for found in marks.values()):
        report.add("read", f"The columns {listed(running, 7)} give no day on which every row runs, {_ADVICE}")
