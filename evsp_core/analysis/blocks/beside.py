"""A plan beside today's blocks, in the figures by which a scheduler judges blocks."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from evsp_core.analysis.load import PLANS_KEPT
from evsp_core.model.deadheads import termini_and_sites
from evsp_core.model.peak import running_at
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.tidiness import tidiness_of
from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import counted

BREAK_MIN = 10
LABELS = {
    "buses": "Buses",
    "lines_a_bus": "Lines a bus",
    "connections_kept_percent": "Connections kept",
    "deadhead_km": "Deadheads",
    "hours_out": "Hours out",
    "longest_stretch_min": "Longest stretch without a break",
}
_ESTIMATED = "deadhead_km", "hours_out"


class _Day(NamedTuple):
    """One bus. `trips` has each one's line, departure and arrival, and `driving_s` the deadheads between them."""

    trips: list[tuple[str, int, int]]
    driving_s: list[int]
    deadhead_km: float
    out_s: int

    @property
    def longest_stretch_s(self) -> int:
        _, since_s, until_s = self.trips[0]
        longest_s = until_s - since_s
        for (_, start_s, end_s), driving_s in zip(self.trips[1:], self.driving_s, strict=True):
            if start_s - until_s - driving_s >= 60 * BREAK_MIN:
                since_s = start_s
            until_s = max(until_s, end_s)
            longest_s = max(longest_s, until_s - since_s)
        return longest_s


def beside_today(problem: Problem, plan: Plan) -> pd.DataFrame:
    """The columns of `LABELS`, with a row `today` if the timetable has blocks and a row `plan` if that has buses."""
    kept = tidiness_of(problem.timetable, plan).kept_percent
    sides = {
        "today": (_todays_days(problem), None if kept is None else 100),
        "plan": ([_planned_day(problem, rotation) for rotation in plan.rotations], kept),
    }
    rows = {side: _figures(days, percent) for side, (days, percent) in sides.items() if days}
    table = pd.DataFrame(list(rows.values()), list(rows), list(LABELS))
    return table.astype(float).astype({"buses": int})


def beside_in_words(table: pd.DataFrame, units: Units = METRIC) -> pd.DataFrame:
    """The table of `beside_today` with a row for each figure, and a column for each side."""
    columns = {}
    for side, row in table.iterrows():
        words = {
            "buses": counted(int(row["buses"]), "block") if side == "today" else f"{row['buses']:,.0f}",
            "lines_a_bus": f"{row['lines_a_bus']:.1f}",
            "connections_kept_percent": share_in_words(row["connections_kept_percent"]),
            "deadhead_km": units.distance(row["deadhead_km"]),
            "hours_out": f"{row['hours_out']:,.0f} h",
            "longest_stretch_min": "{} h {:02} min".format(*divmod(round(row["longest_stretch_min"]), 60)),
        }
        words |= {name: f"about {words[name]}" for name in _ESTIMATED if side == "today"}
        columns[str(side).capitalize()] = {LABELS[name]: text for name, text in words.items()}
    found = pd.DataFrame(columns)
    return found if "today" in table.index else found.drop(LABELS["connections_kept_percent"], errors="ignore")


def share_in_words(percent: float | None) -> str:
    """Whole per cent, but never 100 for nearly all, nor 0 for a few."""
    if percent is None or pd.isna(percent):
        return "–"
    return f"{min(max(percent, 1), 99) if 0 < percent < 100 else percent:.0f} %"


def definitions(problem: Problem) -> list[str]:
    connection = "A connection is two successive trips of one of today's blocks."
    return [
        *[connection] * problem.timetable.has_blocks,
        f"A break is {BREAK_MIN} min or more of standing or charging between two trips.",
        "Hours out run from leaving the depot to the return, without the time back there to charge.",
    ]


def doubts_about_today(problem: Problem, plan: Plan) -> list[str]:
    """Where today's figures are estimated, or are not for the same trips as the plan's."""
    timetable, days = problem.timetable, _todays_days(problem)
    if not days:
        return []
    notes = [
        "Today's deadheads and hours are estimated: each block drives straight on, from the nearest depot it may use."
    ]
    starts_s = pd.Series([day.trips[0][1] for day in days])
    ends_s = pd.Series([max(end_s for *_, end_s in day.trips) for day in days])
    if (most := max(1, int(running_at(starts_s, starts_s, ends_s).max()))) < len(days):
        notes.append(f"One bus may run several blocks, so today's fleet may be as small as {most:,}.")
    if loose := int((timetable.trips["block_id"] == "").sum()):
        notes.append(f"Today's figures leave out {counted(loose, 'trip')} without a block.")
    if cut := len(timetable.cut_blocks):
        notes.append(f"Today's figures count only a part of {counted(cut, 'block')} with trips that are left out.")
    if plan.unserved:
        notes.append(f"The plan's figures leave out {counted(len(plan.unserved), 'unserved trip')}.")
    return notes


def _figures(days: Sequence[_Day], kept_percent: float | None) -> tuple[float | None, ...]:
    return (
        len(days),
        sum(len({line for line, *_ in day.trips}) for day in days) / len(days),
        kept_percent,
        round(sum(day.deadhead_km for day in days), 3),
        sum(day.out_s for day in days) / 3600,
        max(day.longest_stretch_s for day in days) / 60,
    )


def _planned_day(problem: Problem, rotation: Rotation) -> _Day:
    scenario, events = problem.scenario, rotation.events
    at_home = {charger.name for depot in scenario.depots for charger in scenario.chargers_on(depot)}
    places = [place for place, event in enumerate(events) if event.kind == "trip"]
    moves = [event for event in events if event.kind != "charge"]
    driving_s, out_s = [], moves[-1].end_s - moves[0].start_s
    for before, after in pairwise(places):
        gap = events[before + 1 : after]
        driving_s.append(sum(event.end_s - event.start_s for event in gap if event.kind == "deadhead"))
        if driving_s[-1] and any(event.kind == "charge" and event.origin in at_home for event in gap):
            out_s -= events[after].start_s - problem.layovers.free_s(events[before]) - driving_s[-1]
    trips = [(events[place].line, events[place].start_s, events[place].end_s) for place in places]
    return _Day(trips, driving_s, sum(event.km for event in moves if event.kind == "deadhead"), out_s)


@lru_cache(maxsize=PLANS_KEPT)
def _todays_days(problem: Problem) -> list[_Day]:
    scenario, trips, blocks = problem.scenario, problem.timetable.trips, defaultdict[str, list[Any]](list)
    for trip in trips[trips["block_id"] != ""].itertuples():
        blocks[str(trip.block_id)].append(trip)
    if not blocks:
        return []
    places = [place for part in termini_and_sites(problem.timetable, scenario) for place in part]
    km, seconds = problem.deadheads.matrices(places, scenario.deadhead)
    index, days = {place: number for number, place in enumerate(places)}, []
    for own in blocks.values():
        origins = [index[trip.from_lat, trip.from_lon] for trip in own]
        targets = [index[trip.to_lat, trip.to_lon] for trip in own]
        depots = scenario.depots_of_all(trip.line for trip in own) or scenario.depots
        home = min((index[depot.place] for depot in depots), key=lambda at: km[at, origins[0]] + km[targets[-1], at])
        legs = [home, *targets], [*origins, home]
        first_s, *driving_s, last_s = seconds[legs].tolist()
        layover_s = int(problem.layovers.of([own[-1].trip_id])[0]) if targets[-1] != home else 0
        out_s = first_s + max(trip.arrival_s for trip in own) - own[0].departure_s + layover_s + last_s
        times = [(trip.line, trip.departure_s, trip.arrival_s) for trip in own]
        days.append(_Day(times, driving_s, float(km[legs].sum()), out_s))
    return days
