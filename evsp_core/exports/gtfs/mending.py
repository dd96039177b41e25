"""Faults that are common in published feeds, and that would make the export invalid too."""

import pandas as pd

from evsp_core.exports.gtfs.day import AGENCY_STAND_INS, Tables, column_of, degrees
from evsp_core.model.wording import counted
from evsp_core.readers.gtfs.fields import numbers

_DISTANCE = "shape_dist_traveled"


def place_stops(tables: Tables, known: pd.DataFrame) -> None:
    """Write the positions that the reader had to repair. `known` is its table of stops."""
    stops = tables["stops"]
    for axis in ("lat", "lon"):
        given, read = stops[f"stop_{axis}"], stops["stop_id"].map(known[axis])
        repaired = read.notna() & ~((pd.to_numeric(given, errors="coerce") - read).abs() < 1e-6)
        stops[f"stop_{axis}"] = given.mask(repaired, read.map(degrees))


def complete_agency(tables: Tables) -> list[str]:
    agency, lacking = tables["agency"], []
    if agency.empty:
        agency = tables["routes"].reindex(columns=["agency_id"], fill_value="").drop_duplicates()
    for column, stand_in in AGENCY_STAND_INS.items():
        if ((given := column_of(agency, column)) == "").any():
            lacking.append(column)
            shared = next(filter(None, given), "") if column == "agency_timezone" else ""
            agency = agency.assign(**{column: given.replace("", shared or stand_in)})
    tables["agency"] = agency
    return [f"The source lacks {' and '.join(lacking)}. Replace the stand-ins in agency.txt."] if lacking else []


def clear_invalid(tables: Tables, calls: pd.DataFrame, runs: pd.DataFrame) -> list[str]:
    """Optional values that break a rule. No trip needs them."""
    stops, routes, cleared = tables["stops"], tables["routes"], []
    platform = column_of(stops, "location_type").isin(["", "0"])
    orphaned = platform & ~column_of(stops, "parent_station").isin({"", *stops["stop_id"].tolist()})
    if count := _clear(stops, "parent_station", orphaned):
        cleared.append(f"the unlisted parent station of {counted(count, 'stop')}")
    colours = ("route_color", "route_text_color")
    if count := sum(_clear(routes, c, ~column_of(routes, c).str.fullmatch("|[0-9A-Fa-f]{6}")) for c in colours):
        cleared.append(counted(count, "colour"))
    if _clear_distances(tables.get("shapes", pd.DataFrame()), calls, column_of(tables["trips"], "shape_id"), runs):
        cleared.append(f"{_DISTANCE} where it does not rise or passes the shape's end")
    return [f"Cleared, as invalid in the source: {'; '.join(cleared)}."] if cleared else []


def _clear_distances(shapes: pd.DataFrame, calls: pd.DataFrame, shape_ids: pd.Series, runs: pd.DataFrame) -> int:
    """For a whole shape or trip, and for the trips on such a shape, since the distances only make sense together."""
    shape_of = calls["pattern"].map(dict(zip(runs["pattern"], shape_ids, strict=True)))
    along = numbers(column_of(calls, _DISTANCE))
    faulty, count = along.dropna().groupby(calls["pattern"]).diff().reindex(calls.index) <= 0, 0
    if _DISTANCE in shapes:
        points = shapes.assign(along=numbers(shapes[_DISTANCE]), order=numbers(shapes["shape_pt_sequence"]))
        points = points.dropna(subset="along").sort_values("order")
        points = points.drop_duplicates(["shape_id", "shape_pt_lat", "shape_pt_lon", "along"])
        by_shape = points.groupby("shape_id")["along"]
        stalled = points["shape_id"][by_shape.diff() <= 0].unique()
        count = _clear(shapes, _DISTANCE, shapes["shape_id"].isin(stalled))
        faulty |= shape_of.isin(stalled) | (along > shape_of.map(by_shape.max()))
    return count + _clear(calls, _DISTANCE, calls["pattern"].isin(calls["pattern"][faulty]))


def _clear(rows: pd.DataFrame, column: str, faulty: pd.Series) -> int:
    if column not in rows:
        return 0
    rows[column] = rows[column].mask(faulty, "")
    return int(faulty.sum())
