"""The cells that cost a trip its times or its stops, quoted with their rows."""

from collections.abc import Mapping

import pandas as pd

from evsp_core.readers.report import Report, shortened


def report_bad_times(calls: pd.DataFrame, unread: Mapping[str, pd.Series], report: Report) -> None:
    """Report those of the `unread` cells, by column and row, on which a trip's departure or arrival depends."""
    if not any(map(len, unread.values())):
        return
    replaced, lost = {}, {}
    ends = {"departure": calls.drop_duplicates("trip"), "arrival": calls.drop_duplicates("trip", keep="last")}
    for end, rows in ends.items():
        untimed = set(rows.index[rows[f"{end}_s"].isna()])
        for column, texts in unread.items():
            for row, text in texts[texts.index.isin(rows.index)].to_dict().items():
                if row in untimed:
                    lost[row, column] = f"row {row}: {column} '{text}'"
                elif column == f"{end}_time":
                    replaced[row, column] = f"row {row}: {column} '{text}'"
    what, advice = "of stop_times.txt that cannot be read at the first or last stop", "write it like 08:05:00"
    report.count("left out", map(lost.get, sorted(lost)), "time", f"{what}; {advice}")
    report.count(
        "repaired", map(replaced.get, sorted(replaced)), "time", f"{what}, replaced by the other time there; {advice}"
    )


def report_first_unplaced(stop_ids: pd.Series, stops: pd.DataFrame, report: Report) -> None:
    """Why the first of these cells of stop_times.txt has no position in `stops`, the rows of stops.txt."""
    if stop_ids.empty:
        return
    stop_id = stop_ids.iloc[0]
    if len(own := stops[stops["stop_id"] == stop_id]):
        lat, lon = (shortened(own[column].iloc[0]) for column in ("stop_lat", "stop_lon"))
        why = f"Row {own.index[0]} of stops.txt has '{lat}' and '{lon}'; give WGS 84 degrees, like 52.5069 and 13.3323."
    else:
        why = (
            f"Row {stop_ids.index[0]} of stop_times.txt calls at '{shortened(stop_id)}', but the ids of stops.txt are "
            f"like '{shortened(stops['stop_id'].iloc[0])}' (row {stops.index[0]}); they must match, "
            "and no row may be in quotation marks as a whole."
        )
    report.add("left out", why)
