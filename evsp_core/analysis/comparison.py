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
from evsp_core.analysis.schedule import as_filed
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.tidiness import tidiness_of
from evsp_core.model.wording import buses, first_of

_LABELS = {
    "buses": ("Buses in the plan", ""),
    "extra_buses": ("of which for tidier blocks", ""),
    "lower_bound": ("Lower bound", ""),
    "diesel_buses": ("Diesel minimum", ""),
    "trips": ("Trips served", ""),
    "unserved": ("Trips unserved", ""),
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
    """One row a candidate, indexed by name. `energy_kwh` is what the buses use on trips and deadheads."""
    return pd.DataFrame([_figures(c.problem, c.plan) for c in candidates], index=[c.name for c in candidates])


def figures_in_words(figures: pd.DataFrame) -> pd.DataFrame:
    """The table of `plan_figures` with a column for each candidate, units, and the change from the first."""
    rows = {}
    for column, (label, unit) in _LABELS.items():
        values = figures[column].round().astype(int).tolist()
        rows[label] = [f"{v:,}{unit}" + (f" ({v - values[0]:+,})" if v != values[0] else "") for v in values]
    if not figures["extra_buses"].any():
        del rows[_LABELS["extra_buses"][0]]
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


def is_undecided(a: Plan, b: Plan) -> bool:
    """Whether the bounds leave open which of two scenarios needs fewer buses."""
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
    for small, large, word in (b, a, "fewer"), (a, b, "more"):
        if small.fewest_buses < large.lower_bound:
            apart = buses(large.lower_bound - small.fewest_buses, large.fewest_buses - small.lower_bound)
            return f"{name} needs {apart} {word} than {base_name}, proven."
    return f"{name} needs exactly as many buses as {base_name}, proven."
