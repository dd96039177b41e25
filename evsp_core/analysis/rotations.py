"""Tables about the buses of a plan. They start from `Plan.events`, or from `shown_events`."""

from collections.abc import Collection
from typing import Literal

import numpy as np
import pandas as pd

from evsp_core.model.clock import format_clock
from evsp_core.model.peak import running_at
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.units import METRIC, Units

Order = Literal["start", "lowest charge"]
ON_DIESEL = -100.0
KINDS = {
    "trip": "Trip",
    "deadhead": "Deadhead",
    "charge": "Charging",
    "wait": "Waiting for a plug",
    "night": "Charging at night",
}


def shown_events(problem: Problem, plan: Plan) -> pd.DataFrame:
    """`events_with_night` with each bus's `reserve_percent`, and its waits for a plug as events of the kind `wait`."""
    events, scenario = events_with_night(plan), problem.scenario
    events["reserve_percent"] = events["bus_type"].map({bus.name: bus.reserve_percent for bus in scenario.bus_types})
    return pd.concat([_plug_waits(events, problem), events]).sort_index(kind="stable").reset_index(drop=True)


def events_with_night(plan: Plan) -> pd.DataFrame:
    """`Plan.events`, with each bus's charges in the depot after its day as events of the kind `night`.

    `next_bus` is missing unless the plan repeats. `limit_kw` is the most that a throttled charge is offered.
    """
    by_day = plan.events
    owners = [rotation for rotation in plan.rotations for _ in rotation.events]
    events, rows = [event for rotation in plan.rotations for event in rotation.events], []
    fuel = ["electric"] if plan.diesel else []
    for r in plan.electric_rotations:
        for e, kwh in r.night_with_kwh_start():
            charge = kwh, e.kwh_end, 100 * kwh / r.full_kwh, 100 * e.kwh_end / r.full_kwh
            where = "", "", e.origin, e.target
            rows.append((r.bus, "night", *where, e.start_s, e.end_s, 0.0, *charge, r.bus_type, r.depot, *fuel))
            owners.append(r)
            events.append(e)
    table = pd.concat([by_day, pd.DataFrame(rows, columns=by_day.columns)], ignore_index=True) if rows else by_day
    table = table.assign(
        next_bus=pd.array([rotation.next_bus for rotation in owners], "Int64"),
        limit_kw=np.array([max((kw for _, kw in event.power), default=np.nan) for event in events], float),
    )
    places = {rotation.bus: place for place, rotation in enumerate(plan.rotations)}
    return table.sort_values("bus", key=lambda buses: buses.map(places), kind="stable", ignore_index=True)


def _plug_waits(events: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """The stays at a charger before plugging in, during which all its plugs are taken at some time."""
    before = events.groupby("bus")[["kind", "end_s", "trip_id"]].shift()
    ready_s = before["end_s"] + (before["kind"] == "trip") * problem.layovers.of(before["trip_id"].tolist())
    plugs = {charger.name: charger.plugs for charger in problem.scenario.chargers if charger.plugs}
    waited = pd.Series(False, events.index)
    for name, own in events[(events["kind"] == "charge") & events["from"].isin(plugs)].groupby("from"):
        starts_s, ends_s, arrivals_s = own["start_s"], own["end_s"], ready_s[own.index]
        fills_s = np.sort(starts_s[running_at(starts_s, starts_s, ends_s) >= plugs[str(name)]])
        fills_meanwhile = np.searchsorted(fills_s, arrivals_s) < np.searchsorted(fills_s, starts_s)
        full_on_arrival = running_at(arrivals_s, starts_s, ends_s) >= plugs[str(name)]
        waited[own.index] = (arrivals_s < starts_s) & (full_on_arrival | fills_meanwhile)
    charges = events[waited]
    return charges.assign(
        kind="wait",
        start_s=ready_s[charges.index].astype("int64"),
        end_s=charges["start_s"],
        kwh_end=charges["kwh_start"],
        percent_end=charges["percent_start"],
    )


def usable_percent(events: pd.DataFrame, column: str = "percent_end") -> pd.Series:
    """The charge from 0 at the bus's own reserve to 100 when it is full, which is comparable between types."""
    reserve = events.get("reserve_percent", 0)
    return (events[column] - reserve) * 100 / (100 - reserve)


def bus_totals(events: pd.DataFrame) -> pd.DataFrame:
    """One row a bus, indexed by its number: its day's hours, trips, km, energy, stops, waits and lowest charge.

    A diesel bus has NaN for the energy and the charge.
    """
    events = events[events["kind"] != "night"]
    trip, charge = events["kind"] == "trip", events["kind"] == "charge"
    return (
        events.assign(
            trip=trip,
            charge=charge,
            deadhead_km=events["km"].where(events["kind"] == "deadhead", 0.0),
            used_kwh=(events["kwh_start"] - events["kwh_end"]).where(~charge, 0.0),
            waited_s=(events["end_s"] - events["start_s"]).where(events["kind"] == "wait", 0),
        )
        .groupby("bus")
        .agg(
            start_s=("start_s", "min"),
            end_s=("end_s", "max"),
            trips=("trip", "sum"),
            km=("km", "sum"),
            deadhead_km=("deadhead_km", "sum"),
            used_kwh=("used_kwh", "sum"),
            charging_stops=("charge", "sum"),
            waited_s=("waited_s", "sum"),
            lowest_percent=("percent_end", "min"),
        )
        .assign(used_kwh=lambda totals: totals["used_kwh"].where(totals["lowest_percent"].notna()))
    )


def rotation_table(events: pd.DataFrame, units: Units = METRIC) -> pd.DataFrame:
    """One row a bus, in the planner's words."""
    totals, first = bus_totals(events), events.groupby("bus").first()
    table = pd.DataFrame(
        {
            "Bus": totals.index,
            "Type": first["bus_type"],
            "Depot": first["depot"],
            "Out": totals["start_s"].map(format_clock),
            "Back": totals["end_s"].map(format_clock),
            "Trips": totals["trips"],
            f"Distance ({units.distance_unit})": (totals["km"] / units.km_a_unit).round(),
            f"Deadheads ({units.distance_unit})": (totals["deadhead_km"] / units.km_a_unit).round(),
            "Charging stops": totals["charging_stops"],
            "Waiting for plugs (min)": np.ceil(totals["waited_s"] / 60),
            "Lowest charge (%)": totals["lowest_percent"].round().abs(),
        }
    )
    if "fuel" in first:
        table.insert(1, "Fuel", first["fuel"].map(str.capitalize))
    if "next_bus" in first and first["next_bus"].notna().any():
        table["Leaves with (%)"], table["Tomorrow runs"] = first["percent_start"].round(), first["next_bus"]
    return table


def ordered_buses(events: pd.DataFrame, order: Order, lines: Collection[str] = ()) -> list[int]:
    """The buses that run a trip on any of `lines` (all buses if none is given), by first trip or closest call first.

    Buses are numbered by their first trip, so that order, unlike that of leaving the depot, lists them as 1, 2, 3.
    """
    lowest = usable_percent(events).groupby(events["bus"]).min()
    if lines:
        lowest = lowest[lowest.index.isin(events["bus"][(events["kind"] == "trip") & events["line"].isin(lines)])]
    return (lowest if order == "start" else lowest.sort_values(kind="stable")).index.tolist()


def energy_curve(events: pd.DataFrame) -> pd.DataFrame:
    """`time_s`, `kwh` and `percent` at the start and the end of each event; a straight line joins the rows."""
    columns = {"time_s": ["start_s", "end_s"], "kwh": ["kwh_start", "kwh_end"]}
    columns["percent"] = ["percent_start", "percent_end"]
    return pd.DataFrame({name: events[pair].to_numpy().ravel() for name, pair in columns.items()})


def event_table(events: pd.DataFrame, units: Units = METRIC) -> pd.DataFrame:
    """The events in the planner's words. Those of diesel buses alone have no columns about the battery."""
    standing = events["kind"].isin(["charge", "wait", "night"])
    table = pd.DataFrame(
        {
            "Start": events["start_s"].map(format_clock),
            "End": events["end_s"].map(format_clock),
            "What": events["kind"].map(KINDS),
            "Line": events["line"],
            "From": events["from"],
            "To": events["to"].where(~standing, ""),
            f"Distance ({units.distance_unit})": events["km"] / units.km_a_unit,
            "Energy (kWh)": events["kwh_end"] - events["kwh_start"],
            "Charge after": events["percent_end"],
            "Trip id": events["trip_id"],
        }
    )
    if len(events) and events["kwh_end"].isna().all():
        return table.drop(columns=["Energy (kWh)", "Charge after"])
    if "limit_kw" in events and events["limit_kw"].notna().any():
        table.insert(len(table.columns) - 2, "Power limit (kW)", events["limit_kw"])
    return table


def charge_grid(events: pd.DataFrame, buses: list[int], columns: int = 120) -> pd.DataFrame:
    """The `usable_percent` of each bus (rows) at evenly spaced seconds (columns); NaN while it is at the depot.

    A diesel bus has `ON_DIESEL` while it is out.
    """
    events = events[events["kind"] != "night"]
    edges = np.linspace(events["start_s"].min(), events["end_s"].max(), columns + 1)
    instants = (edges[:-1] + edges[1:]) / 2
    times = events[["start_s", "end_s"]].to_numpy()
    percents = np.column_stack([usable_percent(events, "percent_start"), usable_percent(events)])
    percents, rows = np.nan_to_num(percents, nan=ON_DIESEL), events.groupby("bus").indices
    grid = [
        np.interp(instants, times[rows[bus]].ravel(), percents[rows[bus]].ravel(), left=np.nan, right=np.nan)
        for bus in buses
    ]
    return pd.DataFrame(grid, index=buses, columns=instants)
