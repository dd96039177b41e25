"""Columns that say on which days a row runs, and the choice of one day's rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from evsp_core.model.wording import counted, were_left_out
from evsp_core.readers.reading import ReadingError
from evsp_core.readers.report import listed, shortened
from evsp_core.readers.tables.header import header_key
from evsp_core.readers.tables.place_names import name_key
from evsp_core.readers.tables.table import ExtraColumn, Table
from evsp_core.readers.trips.activities import NO, tells_activity
from evsp_core.readers.trips.weekdays import weekdays_of

_DAY_NAMES = (
    "date day days weekday weekdays day_type service service_id service_day service_days service_date calendar "
    "operating_day operating_days operation_days day_of_operation days_of_operation days_operated days_of_service "
    "day_of_week days_of_week day_of_the_week days_of_the_week running_days runs_on dow sched_type schedule_type "
    "datum tag tage wochentag wochentage tagesart tagesgruppe verkehrstag verkehrstage betriebstag betriebstage "
    "jour jours type_de_jour jour_type calendrier fecha día días tipo_de_día tipo_día calendario "
    "dag dagen dagsoort dagtype kalender"
)
_DAY_KEYS = frozenset(map(header_key, _DAY_NAMES.split()))
_OTHER_DAYS = re.compile(r"(?i)holiday|school|schul|ferien|feiertag|vacances|scolaire|f[eé]ri[eé]|festivo|vakantie")
_DAY_NUMBERS = re.compile(r"(?=.*\d)[-._ ]*" + "".join(f"{day}?[-._, ]*" for day in range(1, 8)))
_NO_DAY = "no day"
OPTION = "--day-type NAME"


class DayColumn(NamedTuple):
    """`labels` say when each row runs. The `day_types` are what can be chosen, the most frequent first.

    It has several `positions` if it was put together from a column for each weekday.
    """

    header: str
    labels: list[str]
    day_types: list[str]
    positions: list[int]

    @property
    def mixed(self) -> bool:
        """Whether there is no day on which every row runs."""
        labels = set(self.labels) - {"", _NO_DAY}
        days = [found.days if (found := weekdays_of(label)).exact else frozenset() for label in labels]
        return len(labels) > 1 and not frozenset.intersection(*days)

    def labels_on(self, day_type: str) -> set[str]:
        """`Saturday` takes in the rows marked `Daily` or `Mo-Sa` too."""
        days = weekdays_of(day_type).days
        return {
            label
            for label in set(self.labels)
            if name_key(label) == name_key(day_type)
            or (days and (its := weekdays_of(label)).exact and days <= its.days)
        }


def day_columns(extras: Iterable[ExtraColumn]) -> list[DayColumn]:
    """Recognised by the header, or by the values."""
    columns, marks = [], []
    for extra in extras:
        values = set(extra.cells) - {""}
        if not values or tells_activity(extra):
            continue
        if _are_days(values):
            columns.append(_labelled(extra))
        elif weekdays_of(extra.header).exact and len(values) <= 3 and all(len(v) <= 6 for v in values):
            marks.append(extra)
        elif header_key(extra.header) in _DAY_KEYS:
            columns.append(_labelled(extra))
    if len(marks) == 1 and header_key(marks[0].header) in _DAY_KEYS:
        columns.append(_labelled(marks[0]))
    elif len(marks) > 1:
        headers = [mark.header for mark in marks]
        labels = [
            " ".join(header for header, mark in zip(headers, row, strict=True) if mark.lower() not in NO) or _NO_DAY
            for row in zip(*(mark.cells for mark in marks), strict=True)
        ]
        columns.append(DayColumn(listed(headers, 7), labels, headers, [mark.position for mark in marks]))
    return columns


def on_chosen_days(table: Table, day_types: Sequence[str]) -> Table:
    """The rows of these day types, and those that name no day. Without a choice all rows count, with a notice."""
    columns = day_columns(table.extras)
    chosen: dict[int, set[str]] = {}
    for day_type in day_types:
        found = [number for number, column in enumerate(columns) if column.labels_on(day_type)]
        if not found:
            known = listed((name for column in columns for name in column.day_types), 12)
            remedy = f"Its day types are: {known}." if columns else "No column of it names days."
            raise ReadingError(f"{table.source} has no rows for the day type '{shortened(day_type)}'. {remedy}")
        chosen.setdefault(found[0], {""}).update(columns[found[0]].labels_on(day_type))
    kept = [all(columns[n].labels[index] in labels for n, labels in chosen.items()) for index in range(len(table))]
    if not any(kept):
        raise ReadingError(f"{table.source} has no row that runs on all of {listed(day_types)}. Choose fewer.")
    for number, labels in chosen.items():
        column = columns[number]
        for position in column.positions:
            table.unused.pop(position, None)
        taken = listed((label or "blank" for label in column.labels if label in labels), 8)
        table.report.add("read", f"The rows with these days in '{shortened(column.header)}' are read: {taken}.")
        if others := [label for label in column.labels if label not in labels]:
            what = f"{counted(len(others), 'row')} of days that were not chosen {were_left_out(len(others))}"
            table.report.add("left out", f"{what} ({listed(others, 8)}).")
    table = table.only(kept)
    settled = {columns[number].header for number in chosen}
    for column in day_columns(table.extras):
        if column.mixed and column.header not in settled:
            advice = f"choose one under “Preview and columns” or with {OPTION}"
            text = f"{several_days(column)}, but all rows count as one day. If they belong to different days, {advice}."
            table.report.add("read", text)
    return table


def several_days(column: DayColumn) -> str:
    if len(column.positions) > 1:
        return f"The columns {column.header} give no day on which every row runs"
    return f"The column '{shortened(column.header)}' names several days ({listed(column.day_types)})"


def _are_days(values: Collection[str]) -> bool:
    if all(map(_DAY_NUMBERS.fullmatch, values)):
        return any("12345" in re.sub(r"\D", "", value) for value in values)
    days = sum(bool(weekdays_of(value).days or _OTHER_DAYS.search(value)) for value in values)
    return 2 * days >= len(values) and any(weekdays_of(value).days for value in values)


def _labelled(extra: ExtraColumn) -> DayColumn:
    day_types = [label for label, _ in Counter(filter(None, extra.cells)).most_common()]
    return DayColumn(extra.header, extra.cells, day_types, [extra.position])
