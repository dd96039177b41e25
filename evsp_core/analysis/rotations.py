"""Tables about the buses of a plan. They start from `Plan.events`."""

from collections.abc import Collection
from typing import Literal

import numpy as np
import pandas as pd

from evsp_core.model.clock import format_clock

Order = Literal["start", "lowest charge"]


def bus_totals(events: pd.DataFrame) -> pd.DataFrame:
    """One row a bus, indexed by its number: its hours, trips, km, energy, charging stops and lowest charge."""
    trip, charge = events["kind"] == "trip", events["kind"] == "charge"
    return (
        events.assign(
            trip=trip,
            charge=charge,
            deadhead_km=events["km"].where(events["kind"] == "deadhead", 0.0),
            used_kwh=(events["kwh_start"] - events["kwh_end"]).where(~charge, 0.0),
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
            lowest_percent=("percent_end", "min"),
        )
    )


def ordered_buses(events: pd.DataFrame, order: Order, lines: Collection[str] = ()) -> list[int]:
    """The buses that run a trip on any of `lines` (all buses if none is given), by first trip or emptiest first.

    Buses are numbered by their first trip, so that order, unlike that of leaving the depot, lists them as 1, 2, 3.
    """
    totals = bus_totals(events)
    if lines:
        on_lines = events["bus"][(events["kind"] == "trip") & events["line"].isin(lines)]
        totals = totals[totals.index.isin(on_lines)]
    return totals.sort_values(["bus"] if order == "start" else ["lowest_percent", "bus"]).index.tolist()


def energy_curve(events: pd.DataFrame) -> pd.DataFrame:
    """`time_s`, `kwh` and `percent` at the start and the end of each event; a straight line joins the rows."""
    columns = {"time_s": ["start_s", "end_s"], "kwh": ["kwh_start", "kwh_end"]}
    columns["percent"] = ["percent_start", "percent_end"]
    return pd.DataFrame({name: events[pair].to_numpy().ravel() for name, pair in columns.items()})


def event_table(events: pd.DataFrame) -> pd.DataFrame:
    """The events in the planner's words."""
    charge = events["kind"] == "charge"
    return pd.DataFrame(
        {
            "Start": events["start_s"].map(format_clock),
            "End": events["end_s"].map(format_clock),
            "What": events["kind"].map({"trip": "Trip", "deadhead": "Deadhead", "charge": "Charging"}),
            "Line": events["line"],
            "From": events["from"],
            "To": events["to"].where(~charge, ""),
            "Distance (km)": events["km"],
            "Energy (kWh)": events["kwh_end"] - events["kwh_start"],
            "Charge after": events["percent_end"],
            "Trip id": events["trip_id"],
        }
    )


def charge_grid(events: pd.DataFrame, buses: list[int], columns: int = 120) -> pd.DataFrame:
    """The state of charge in % of each bus (rows) at evenly spaced seconds (columns); NaN while it is at the depot."""
    edges = np.linspace(events["start_s"].min(), events["end_s"].max(), columns + 1)
    instants = (edges[:-1] + edges[1:]) / 2
    times, percents = events[["start_s", "end_s"]].to_numpy(), events[["percent_start", "percent_end"]].to_numpy()
    rows = events.groupby("bus").indices
    grid = [
        np.interp(instants, times[rows[bus]].ravel(), percents[rows[bus]].ravel(), left=np.nan, right=np.nan)
        for bus in buses
    ]
    return pd.DataFrame(grid, index=buses, columns=instants)
