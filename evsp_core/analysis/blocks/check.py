"""The way in: a verdict on each block, by the rules that plans keep."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import pandas as pd

from evsp_core.analysis.blocks.driving import Driver, Gap
from evsp_core.analysis.blocks.sharing import Booking, share_plugs
from evsp_core.analysis.blocks.ways import ANY_TIME_S, Way, Ways
from evsp_core.model.clock import format_clock, whole_seconds
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.wording import counted, first_of

Verdict = Literal["runs", "short", "no plug", "too tight", "overlap", "bus types", "partial"]

_COLUMNS: dict[str, Any] = {
    "block_id": "str",
    "verdict": "str",
    "shortfall_kwh": float,
    "battery_needed_kwh": float,
    "lines": "str",
    "trips": int,
    "start_s": int,
    "end_s": int,
    "trip_km": float,
    "bus_type": "str",
    "depot": "str",
    "reason": "str",
}


@dataclass(frozen=True, eq=False)
class Blocks:
    """`table` has a row a block, by first departure. `bookings` are the plug times of those that run.

    `shortfall_kwh` is the least extra usable energy with which a bus could run the block if it had the chargers to
    itself, and `battery_needed_kwh` the battery that gives it. Both are missing where energy is not the question.
    In a block that is `too tight`, the bus is taken to drive on without charging wherever time is lacking.
    """

    table: pd.DataFrame
    trips_without_block: int
    bookings: dict[str, list[Booking]]

    def count(self, verdict: Verdict) -> int:
        return int((self.table["verdict"] == verdict).sum())


def check_blocks(problem: Problem) -> Blocks:
    scenario, trips = problem.scenario, problem.timetable.trips
    blocks: dict[str, list[Any]] = defaultdict(list)
    for trip in trips[trips["block_id"] != ""].itertuples():
        blocks[str(trip.block_id)].append(trip)
    ways, powers_kw = Ways(problem), {charger.power_kw for charger in scenario.chargers}
    drivers = {bus.name: Driver(bus, powers_kw) for bus in scenario.bus_types}
    types = {line: bus.name for line in problem.timetable.lines if (bus := scenario.bus_type_of(line))}
    rows, running = {}, {}
    for name, own in blocks.items():
        row = rows[name] = _facts(name, own)
        if doubt := _doubt(own, types, name in problem.timetable.cut_blocks):
            row["verdict"], row["reason"] = doubt
            continue
        driver, (days, tight) = drivers[types[own[0].line]], _days(own, scenario, ways)
        bus, (kwh, depot) = driver.bus, driver.shortfall_kwh(days)
        row["verdict"] = "too tight" if tight else "short" if kwh else "runs"
        row |= {"shortfall_kwh": kwh, "bus_type": bus.name, "depot": scenario.depots[depot].name, "reason": tight}
        row["battery_needed_kwh"] = bus.battery_kwh * (1 + kwh / bus.usable_kwh)
        if row["verdict"] == "runs":
            running[name] = driver, days[depot]
    shared = share_plugs(running) if any(charger.plugs for charger in scenario.chargers) else {}
    for name in (name for name, bookings in shared.items() if bookings is None):
        rows[name] |= {"verdict": "no plug", "reason": "runs alone, but other blocks hold the plugs that it needs"}
    table = pd.DataFrame(list(rows.values()), columns=list(_COLUMNS)).astype(_COLUMNS)
    return Blocks(table, int((trips["block_id"] == "").sum()), {name: own for name, own in shared.items() if own})


def _facts(name: str, trips: list[Any]) -> dict[str, Any]:
    return dict.fromkeys(["bus_type", "depot", "reason"], "") | {
        "block_id": name,
        "lines": ", ".join(dict.fromkeys(trip.line for trip in trips)),
        "trips": len(trips),
        "start_s": trips[0].departure_s,
        "end_s": max(trip.arrival_s for trip in trips),
        "trip_km": sum(trip.distance_km for trip in trips),
    }


def _doubt(trips: list[Any], types: dict[str, str], is_cut: bool) -> tuple[Verdict, str] | None:
    """Why energy is not the question."""
    for one, other in pairwise(trips):
        if other.departure_s < one.arrival_s:
            leaves, arrives = format_clock(other.departure_s), format_clock(one.arrival_s)
            return "overlap", f"trip {other.trip_id} leaves at {leaves}, but {one.trip_id} runs until {arrives}"
    if is_cut:
        return "partial", "has further trips, which are left out"
    if orphans := [trip.line for trip in trips if trip.line not in types]:
        return "bus types", f"no bus type runs line '{orphans[0]}'"
    if len(names := list(dict.fromkeys(types[trip.line] for trip in trips))) > 1:
        return "bus types", f"its lines belong to several bus types: {first_of(names)}"
    return None


def _days(trips: list[Any], scenario: Scenario, ways: Ways) -> tuple[list[list[Gap]], str]:
    """The block's gaps from each depot; and, in words, where it lacks most time, if anywhere."""
    layover_s, gaps, lacks = whole_seconds(scenario.min_layover_min), [], []
    for one, other in pairwise(trips):
        here, there, free_s = (one.to_lat, one.to_lon), (other.from_lat, other.from_lon), one.arrival_s + layover_s
        if not (found := ways.between(here, there, other.departure_s - free_s)):
            km, drive_s = ways.direct(here, there)
            lacks.append((free_s + drive_s - other.departure_s, drive_s, one, other))
            found = (Way(km),)
        gaps.append(Gap(free_s, found, other.distance_km))
    first, last, days = trips[0], trips[-1], []
    for depot in scenario.depots:
        out = ways.between(depot.place, (first.from_lat, first.from_lon), ANY_TIME_S)
        back = ways.between((last.to_lat, last.to_lon), depot.place, ANY_TIME_S)
        days.append([Gap(0, out, first.distance_km), *gaps, Gap(0, back, 0.0)])
    if not lacks:
        return days, ""
    _, drive_s, one, other = max(lacks, key=lambda lack: lack[0])
    gap, leaves = _duration(other.departure_s - one.arrival_s), format_clock(other.departure_s)
    needs = {"layover": layover_s, "deadhead": drive_s}
    more = f" (and {counted(len(lacks) - 1, 'more gap')})" if len(lacks) > 1 else ""
    return days, (
        f"has {gap} at {one.to_stop} before {leaves}, "
        f"and needs {' and '.join(f'{_duration(s)} of {what}' for what, s in needs.items() if s)}{more}"
    )


def _duration(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes} min" if not rest else f"{minutes} min {rest} s" if minutes else f"{rest} s"
