"""An id of its own for each row of a trips table."""

import re
from collections import Counter

import pandas as pd

from evsp_core.model.scenario import unused_name
from evsp_core.model.wording import were_left_out
from evsp_core.readers.reading import ReadingError
from evsp_core.readers.report import listed, shortened
from evsp_core.readers.tables.header import header_key
from evsp_core.readers.tables.table import Table
from evsp_core.readers.trips.days import OPTION, day_columns, several_days

_DIRECTION = re.compile("(direction|dir|richtung|sens|sentido|richting)(id|code|name)?")


def with_ids(table: Table, trips: pd.DataFrame) -> pd.DataFrame:
    """`trips` has a row for each of the table's. One that repeats an earlier one, id and all, is left out."""
    trips = trips.assign(trip_id=_filled_in(table))
    repeated = trips.duplicated()
    what = f"repeating an earlier one, id and all, {were_left_out(int(repeated.sum()))}"
    table.report.count("left out", table.rows(trips.index[repeated]), "row", what)
    table, trips = table.only((~repeated).tolist()), trips[~repeated]
    ids = trips["trip_id"].tolist()
    return trips if len(set(ids)) == len(ids) else trips.assign(trip_id=_told_apart(table, ids))


def _filled_in(table: Table) -> list[str]:
    ids = list(table.texts("trip_id"))
    taken, blank = set(ids), [index for index, trip_id in enumerate(ids) if not trip_id]
    for index in blank:
        ids[index] = unused_name(str(index + 1), taken)
    table.report.count("repaired", table.rows(blank), "trip", "without an id, numbered in the table's order")
    return ids


def _told_apart(table: Table, ids: list[str]) -> list[str]:
    lines = table.texts("line")
    directions = [extra.cells for extra in table.extras if _DIRECTION.fullmatch(header_key(extra.header))]
    groupings = {"line": lines}
    if directions:
        groupings["line and direction"] = list(map(_joined, lines, directions[0]))
    groupings["block"] = table.texts("block_id")
    days = [column for column in day_columns(table.extras) if column.mixed]
    first_index: dict[tuple[str, str], int] = {}
    for index, key in enumerate(zip(lines, ids, strict=True)):
        first = first_index.setdefault(key, index)
        if column := next((column for column in days if column.labels[first] != column.labels[index]), None):
            raise ReadingError(
                f"{table.source}: the id '{shortened(ids[index])}' stands in rows {table.row_numbers[first]} and "
                f"{table.row_numbers[index]}. {several_days(column)}. Choose one day type, or keep one day's rows.",
                OPTION,
            )
    for name, groups in groupings.items():
        if len(set(longer := list(map(_joined, groups, ids)))) == len(ids) and _restart(ids, groups):
            text = f"The trip numbers restart on each {name}, so the ids now begin with it ({listed(longer)})."
            table.report.add("repaired", text)
            return longer
    if "trip_id" in table.guessed:
        header = shortened(table.headers["trip_id"])
        table.report.add("repaired", f"The column '{header}' repeats itself, so the trips are numbered instead.")
        return [str(number) for number in range(1, len(ids) + 1)]
    index = int(pd.Series(ids).duplicated().argmax())
    row = table.row_numbers[ids.index(ids[index])]
    what = f"'{shortened(ids[index])}' is already the id of a different trip, in row {row}. Give each its own."
    raise table.fault(index, "trip_id", what)


def _restart(ids: list[str], groups: list[str]) -> bool:
    """One id that stands twice in the midst of a table is rather a slip."""
    repeated = [trip_id for trip_id, count in Counter(ids).items() if count > 1]
    if len(repeated) > 1:
        return True
    frame = pd.DataFrame({"number": pd.to_numeric(pd.Series(ids), errors="coerce"), "group": groups})
    lowest = frame["number"] == frame.groupby("group")["number"].transform("min")
    return bool(lowest[pd.Series(ids) == repeated[0]].all())


def _joined(first: str, second: str) -> str:
    return f"{first}-{second}" if first else second
