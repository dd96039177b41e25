"""Plans side by side, and what their bounds prove about the difference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from evsp_core.analysis.blocks.beside import share_in_words
from evsp_core.analysis.checks import Check, checks
from evsp_core.analysis.fleet import fleet_by_depot, fleet_by_type
from evsp_core.analysis.fuels import electric_percent
from evsp_core.analysis.schedule import as_filed
from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.tidiness import tidiness_of
from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import buses, counted, first_of

_LABELS = {
    "buses": ("Buses in the plan", ""),
    "extra_buses": ("of which for tidier blocks", ""),
    "buses_electric": ("Electric buses", ""),
    "buses_diesel": ("Diesel buses", ""),
    "diesel_bound": ("Lower bound on diesel buses", ""),
    "lower_bound": ("Lower bound", ""),
    "diesel_buses": ("Diesel minimum", ""),
    "trips": ("Trips served", ""),
    "unserved": ("Trips unserved", ""),
    "electric_km": ("Driven electric", " km"),
    "diesel_km": ("Driven on diesel", " km"),
    "deadhead_km": ("Deadheads", " km"),
    "energy_kwh": ("Energy used", " kWh"),
    "charging_stops": ("Calls at chargers", ""),
}


@dataclass(frozen=True)
class Candidate:
    """A scenario with its plan, under a name that no other candidate has. Its charging is timed for `tariff`."""

    name: str
    problem: Problem
    plan: Plan
    tariff: Tariff = FLAT

    @cached_property
    def checks(self) -> list[Check]:
        return checks(self.problem, self.plan, self.tariff)

    @property
    def filed_plan(self) -> Plan:
        return as_filed(self.problem, self.plan, self.tariff)

    @cached_property
    def served(self) -> frozenset[int]:
        """A hash of each served trip, equal for equal trips of different timetables."""
        trips = self.problem.timetable.trips
        served = trips[~trips["trip_id"].isin([trip.trip_id for trip in self.plan.unserved])]
        return frozenset(pd.util.hash_pandas_object(served.drop(columns="block_id"), index=False))


def named_candidates(runs: Mapping[Any, tuple[Problem, Plan]], tariff: Tariff = FLAT) -> list[Candidate]:
    """Each under its scenario's name, with its key where that does not tell them apart."""
    names = [problem.scenario.name for problem, _ in runs.values()]
    candidates: list[Candidate] = []
    for name, (key, (problem, plan)) in zip(names, runs.items(), strict=True):
        # The same trips may come from files of different names, which must not pass for a difference.
        same = (c.problem.timetable for c in candidates if c.problem.timetable.trips.equals(problem.timetable.trips))
        problem = replace(problem, timetable=replace(problem.timetable, name=next(same, problem.timetable).name))
        candidates.append(Candidate(name if names.count(name) == 1 else f"{name} ({key})", problem, plan, tariff))
    return candidates


def plan_figures(candidates: Sequence[Candidate]) -> pd.DataFrame:
    """One row a candidate, indexed by name. `energy_kwh` is what the buses use on trips and deadheads.

    If any fleet is `mixed`, there are columns for the buses and km of each fuel too.
    """
    any_mixed = any(c.plan.diesel for c in candidates)
    rows = [_figures(c.problem, c.plan) | (_fuel_figures(c.plan) if any_mixed else {}) for c in candidates]
    return pd.DataFrame(rows, index=[c.name for c in candidates])


def figures_in_words(figures: pd.DataFrame, units: Units = METRIC) -> pd.DataFrame:
    """The table of `plan_figures` with a column for each candidate, units, and the change from the first."""
    rows = {}
    for column, (label, unit) in _LABELS.items():
        if column not in figures:
            continue
        size, unit = (units.km_a_unit, f" {units.distance_unit}") if unit == " km" else (1, unit)
        values = (figures[column] / size).round().astype(int).tolist()
        rows[label] = [f"{v:,}{unit}" + (f" ({v - values[0]:+,})" if v != values[0] else "") for v in values]
    if not figures["extra_buses"].any():
        del rows[_LABELS["extra_buses"][0]]
    if "mixed" in figures:
        rows["Electric share of the distance"] = [share_in_words(percent) for percent in figures["electric_percent"]]
        bounds = zip(rows["Lower bound"], figures["mixed"], strict=True)
        rows["Lower bound"] = ["–" if mixed else bound.partition(" (")[0] for bound, mixed in bounds]
        if figures["mixed"].all():
            del rows["Lower bound"]
    rows["Lines a bus"] = [f"{lines:.1f}" for lines in figures["lines_a_bus"]]
    if figures["connections_kept_percent"].notna().any():
        rows["Today's connections kept"] = [share_in_words(kept) for kept in figures["connections_kept_percent"]]
    return pd.DataFrame(rows, index=figures.index).T


def fleet_splits(candidates: Sequence[Candidate]) -> pd.DataFrame:
    """Further rows for `figures_in_words`: the fleet by type and by depot, where any candidate has several."""
    rows = {}
    for label, split in (("Buses by type", fleet_by_type), ("Buses by depot", fleet_by_depot)):
        found = [split(candidate.problem.scenario, candidate.plan) for candidate in candidates]
        if any(found):
            rows[label] = ["; ".join(f"{name}: {words}" for name, words in own.items()) or "–" for own in found]
    return pd.DataFrame(rows, index=[candidate.name for candidate in candidates]).T


def verdicts(candidates: Sequence[Candidate]) -> list[str]:
    """What is proven about each candidate against the first, and which other pairs the bounds do not tell apart."""
    first, *others = candidates
    extra = [f"{c.plan.extra_buses:,} in “{c.name}”" for c in candidates if c.plan.extra_buses]
    apart = [f"Buses for tidier blocks are not counted in this, and come on top: {first_of(extra)}."] * bool(extra)
    pairs = list(combinations(candidates, 2))
    undecided = [(a, b) for a, b in pairs if a.served == b.served and is_undecided(a.plan, b.plan)]
    if len(undecided) == len(pairs) > 1:
        return [f"All {len(candidates)} ranges overlap, so a difference between these scenarios is not proven.", *apart]
    sentences = [_verdict(first, other) for other in others]
    if further := [f"“{a.name}” and “{b.name}”" for a, b in undecided if a is not first]:
        sentences.append(f"A difference is not proven between {first_of(further, 3)}: their ranges overlap.")
    return sentences + apart


def _figures(problem: Problem, plan: Plan) -> dict[str, float | None]:
    tidiness = tidiness_of(problem.timetable, plan)
    kinds = [event.kind for rotation in plan.rotations for event in rotation.events]
    return {
        "buses": plan.buses,
        "lower_bound": plan.lower_bound,
        "diesel_buses": plan.diesel_buses,
        "trips": kinds.count("trip"),
        "unserved": len(plan.unserved),
        "deadhead_km": plan.deadhead_km,
        "energy_kwh": plan.energy_kwh,
        "charging_stops": kinds.count("charge"),
        "extra_buses": plan.extra_buses,
        "lines_a_bus": tidiness.lines_a_bus,
        "connections_kept_percent": tidiness.kept_percent,
    }


def _fuel_figures(plan: Plan) -> dict[str, float | None]:
    diesel = _diesel_of(plan)
    return {
        "mixed": plan.diesel is not None,
        "buses_electric": plan.buses - diesel.buses,
        "buses_diesel": diesel.buses,
        "diesel_bound": diesel.lower_bound,
        "electric_km": plan.electric_km,
        "diesel_km": diesel.km,
        "electric_percent": electric_percent(plan),
    }


def _diesel_of(plan: Plan) -> DieselFleet:
    return plan.diesel or DieselFleet(0, 0, 0.0)


def is_undecided(a: Plan, b: Plan) -> bool:
    """Whether the bounds leave open which of two scenarios needs fewer buses: diesel ones, if either is mixed."""
    if a.diesel or b.diesel:
        one, other = _diesel_of(a), _diesel_of(b)
        overlap = one.lower_bound <= other.buses and other.lower_bound <= one.buses
        return overlap and not (one.is_proven and other.is_proven)
    overlap = a.lower_bound <= b.fewest_buses and b.lower_bound <= a.fewest_buses
    return overlap and not (a.fewest_is_proven and b.fewest_is_proven)


def _verdict(base: Candidate, other: Candidate) -> str:
    a, b, base_name, name = base.plan, other.plan, f"“{base.name}”", f"“{other.name}”"
    if base.served != other.served:
        return (
            f"{name} and {base_name} serve different trips ({len(other.served):,} and {len(base.served):,}), "
            "so their fleets are not like for like."
        )
    if not base.served:
        return f"Neither {name} nor {base_name} can serve a trip."
    if is_undecided(a, b):
        return f"The ranges of {name} and {base_name} overlap, so a difference between them is not proven."
    if a.diesel or b.diesel:
        return _diesel_verdict(_diesel_of(a), _diesel_of(b), base_name, name)
    for small, large, word in (b, a, "fewer"), (a, b, "more"):
        if small.fewest_buses < large.lower_bound:
            apart = buses(large.lower_bound - small.fewest_buses, large.fewest_buses - small.lower_bound)
            return f"{name} needs {apart} {word} than {base_name}, proven."
    return f"{name} needs exactly as many buses as {base_name}, proven."


def _diesel_verdict(a: DieselFleet, b: DieselFleet, base_name: str, name: str) -> str:
    for small, large, word in (b, a, "fewer"), (a, b, "more"):
        if small.buses < large.lower_bound:
            least, most = large.lower_bound - small.buses, large.buses - small.lower_bound
            apart = f"{least:,} to " * (least < most) + counted(most, "diesel bus")
            return f"{name} needs {apart} {word} than {base_name}, proven."
    if not a.buses:
        return f"Neither {name} nor {base_name} needs a diesel bus."
    return f"{name} needs exactly as many diesel buses as {base_name}, proven."
