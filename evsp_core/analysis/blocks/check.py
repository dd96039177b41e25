"""The way in: a verdict on each block, by the solver's own rules."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from evsp_core.analysis.margin import MOST_PERCENT
from evsp_core.model.clock import format_clock
from evsp_core.model.problem import Problem
from evsp_core.model.rule_words import lines_in_words
from evsp_core.model.scenario import Scenario
from evsp_core.model.wording import counted, first_of

Verdict = Literal["runs", "short", "no plug", "too tight", "overlap", "bus types", "line groups", "depots", "partial"]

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
    "spare_kwh": float,
    "margin_percent": float,
}


class Booking(NamedTuple):
    charger: str
    start_s: int
    end_s: int


@dataclass(frozen=True, eq=False)
class Blocks:
    """`table` has a row a block, by first departure. `bookings` are the plug times of those that run.

    `shortfall_kwh` is the least extra usable energy with which a bus could run the block if it had the chargers to
    itself, and `battery_needed_kwh` the battery that gives it. Both are missing where energy is not the question.
    In a block that is `too tight`, the bus is taken to drive on without charging wherever time is lacking.
    Without a shortfall, the bus would do with `spare_kwh` less, or with `margin_percent` more consumption.
    """

    table: pd.DataFrame
    trips_without_block: int
    bookings: dict[str, list[Booking]]

    def count(self, verdict: Verdict) -> int:
        return int((self.table["verdict"] == verdict).sum())


def check_blocks(problem: Problem) -> Blocks:
    trips, blocks = problem.timetable.trips.reset_index(drop=True), defaultdict[str, list[Any]](list)
    for trip in trips[trips["block_id"] != ""].itertuples():
        blocks[str(trip.block_id)].append(trip)
    types = {line: bus.name for line in problem.timetable.lines if (bus := problem.scenario.bus_type_of(line))}
    rows = {name: _facts(name, own) for name, own in blocks.items()}
    for name, own in list(blocks.items()):
        if doubt := _doubt(own, types, name in problem.timetable.cut_blocks) or _line_fault(own, problem.scenario):
            rows[name]["verdict"], rows[name]["reason"] = doubt
            del blocks[name]
    bookings = _drive(problem, blocks, rows) if blocks else {}
    table = pd.DataFrame(list(rows.values()), columns=list(_COLUMNS)).astype(_COLUMNS)
    return Blocks(table, int((trips["block_id"] == "").sum()), bookings)


def _drive(problem: Problem, blocks: dict[str, list[Any]], rows: dict[str, dict[str, Any]]) -> dict[str, list[Booking]]:
    """Put the verdicts on these blocks into their rows, and return the plug times of those that run."""
    # Imported late: loading numba takes seconds.
    from evsp_core.solvers.bounds.matching import timelines_of
    from evsp_core.solvers.compiling.warm_up import features_of, load
    from evsp_core.solvers.network.build import alone, network_of, with_chargers
    from evsp_core.solvers.network.groups import groups_of
    from evsp_core.solvers.todays_blocks import delayed_to_fit, margins, share_plugs, shortfall_kwh

    given, problem = problem.scenario, _for_given_blocks(problem)
    scenario, groups = problem.scenario, groups_of(problem)
    load(["first plan", "blocks"], features_of(scenario), lambda _: None)
    net, running = network_of(problem, groups), {}
    link_s = timelines_of(net).link_s
    unshared = with_chargers(net, [alone(charger) for charger in scenario.chargers], groups.types)
    for name, own in blocks.items():
        day, lack_s = delayed_to_fit(net, link_s, net.trips[[trip.Index for trip in own]])
        bus, row = groups.types[day["bus_type"][0]], rows[name]
        depots = [given.depots.index(depot) for depot in given.depots_of_all(trip.line for trip in own)]
        kwh, depot = shortfall_kwh(unshared, day, depots, bus.usable_kwh)
        if not kwh:
            row["spare_kwh"], row["margin_percent"] = margins(unshared, day, depots, bus.usable_kwh, MOST_PERCENT)
        row |= {"shortfall_kwh": kwh, "battery_needed_kwh": bus.battery_kwh * (1 + kwh / bus.usable_kwh)}
        row |= {"verdict": "short" if kwh else "runs", "bus_type": bus.name, "depot": scenario.depots[depot].name}
        if lack_s.any():
            row |= {"verdict": "too tight", "reason": _tightest_gap(own, day["free_s"] - day["start_s"], lack_s)}
        elif not kwh and net.keeps_plugs:
            running[name] = day, depot
    bookings = {}
    for name, booked in zip(running, share_plugs(net, list(running.values())) if running else [], strict=True):
        if booked is None:
            shared = "plugs or the grid's power" if any(c.grid_kw for c in scenario.chargers) else "plugs"
            reason = f"runs alone, but other blocks hold the {shared} that it needs"
            rows[name] |= {"verdict": "no plug", "reason": reason}
        elif held := booked[["booked", "booked_from_s", "booked_to_s"]][booked["booked"] >= 0].tolist():
            bookings[name] = [Booking(scenario.chargers[charger % net.sites].name, *times) for charger, *times in held]
    return bookings


def _for_given_blocks(problem: Problem) -> Problem:
    """All electric, without the night, and without the rules that say which trips share a bus."""
    depots = [depot.changed(lines=None) for depot in problem.scenario.depots]
    free = {"line_groups": None, "line_change_km": 0, "block_break_km": 0, "extra_buses": 0}
    scenario = problem.scenario.changed(repeat_daily=False, electric_buses=None, depots=depots, **free)
    return replace(problem, timetable=replace(problem.timetable, links=()), scenario=scenario)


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


def _line_fault(trips: list[Any], scenario: Scenario) -> tuple[Verdict, str] | None:
    lines = list(dict.fromkeys(trip.line for trip in trips))
    if apart := [line for line in lines if scenario.line_group_of(line) != scenario.line_group_of(lines[0])]:
        return "line groups", f"lines '{lines[0]}' and '{apart[0]}' are in different groups"
    if not scenario.depots_of_all(lines):
        tied = lines_in_words(line for line in lines if scenario.depots_of(line) != scenario.depots)
        return "depots", f"no depot may run all of the lines {tied}"
    return None


def _tightest_gap(trips: list[Any], busy_s: np.ndarray, lack_s: np.ndarray) -> str:
    """Where the block lacks most time, in words. `busy_s` is each trip's time with its layover."""
    number, gaps = int(lack_s.argmax()), np.count_nonzero(lack_s)
    one, other = trips[number : number + 2]
    gap_s, layover_s = other.departure_s - one.arrival_s, int(busy_s[number]) - (one.arrival_s - one.departure_s)
    gap, leaves = _duration(gap_s), format_clock(other.departure_s)
    needs = {"layover": layover_s, "deadhead": gap_s + int(lack_s[number]) - layover_s}
    more = f" (and {counted(int(gaps) - 1, 'more gap')})" if gaps > 1 else ""
    return (
        f"has {gap} at {one.to_stop} before {leaves}, "
        f"and needs {' and '.join(f'{_duration(s)} of {what}' for what, s in needs.items() if s)}{more}"
    )


def _duration(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes} min" if not rest else f"{minutes} min {rest} s" if minutes else f"{rest} s"
