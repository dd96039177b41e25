"""Why the fleet is as large as it is."""

from collections import Counter
from dataclasses import dataclass

from evsp_core.analysis.checks import Check, checks, failures, in_a_clause
from evsp_core.model.clock import format_clock
from evsp_core.model.peak import Peak, peak_of
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import buses, counted


@dataclass(frozen=True)
class FleetCauses:
    """The fleet in three steps: the peak, what getting from trip to trip adds, and what the battery adds.

    The battery's share is known only to lie between `battery_at_least` and `battery_at_most` until the plan is proven.
    It includes what `other_limits` cost, since they bite only through the battery. `by_type` says that the second
    step includes keeping each line to its bus type. All this is about one day, and `next_day` has the checks of what
    follows it that the plan does not pass.
    """

    peak: Peak
    between_trips: int
    battery_at_least: int
    battery_at_most: int
    unserved: int
    other_limits: tuple[str, ...] = ()
    by_type: bool = False
    next_day: tuple[Check, ...] = ()

    @property
    def diesel_buses(self) -> int:
        return self.peak.trips + self.between_trips

    @property
    def buses(self) -> int:
        return self.diesel_buses + self.battery_at_most

    def in_words(self) -> str:
        """Three short sentences, one a step, and what they leave out."""
        when = format_clock(self.peak.time_s, with_seconds=False)
        trips = counted(self.peak.trips, "served trip" if self.unserved else "trip")
        peak = f"At the peak, {when}, {trips} {'runs' if self.peak.trips == 1 else 'run at once'}."
        added = buses(self.between_trips) if self.between_trips else "no bus"
        rules = "Layovers, deadheads and separate bus types" if self.by_type else "Layovers and deadheads"
        diesel = f"{rules} add {added}, so a diesel fleet needs {self.diesel_buses:,}."
        failed = failures(self.next_day)
        warning = f" But that is for one day alone: {in_a_clause(failed)}." if failed else ""
        return f"{peak} {diesel} {self._battery_in_words()}{warning}"

    def _battery_in_words(self) -> str:
        least, most = self.battery_at_least, self.battery_at_most
        *first, last = "The battery", *self.other_limits
        costs = f"{', '.join(first)} and {last} cost" if first else f"{last} costs"
        if most == 0:
            return f"{costs} no extra bus{' by day' if self.next_day else ''}."
        if least == most:
            return f"{costs} {buses(most)} more."
        share = buses(least, most) if least else f"at most {buses(most)}"
        return f"{costs} {share} more; the exact number is not proven."


def fleet_causes(problem: Problem, plan: Plan) -> FleetCauses | None:
    """Split the plan's fleet into its causes; None if no trip is served."""
    trips = problem.timetable.trips
    served = trips[~trips["trip_id"].isin([trip.trip_id for trip in plan.unserved])]
    if served.empty:
        return None
    peak, diesel = peak_of(served), plan.diesel_buses
    scenario, housed = problem.scenario, Counter(rotation.depot for rotation in plan.rotations)
    limits = {
        "limited plugs": any(charger.plugs for charger in scenario.chargers),
        "full depots": len(scenario.depots) > 1 and any(housed[d.name] == d.capacity for d in scenario.depots),
    }
    return FleetCauses(
        peak,
        between_trips=diesel - peak.trips,
        battery_at_least=plan.lower_bound - diesel,
        battery_at_most=plan.buses - diesel,
        unserved=len(plan.unserved),
        other_limits=tuple(limit for limit, present in limits.items() if present),
        by_type=len({rotation.bus_type for rotation in plan.rotations}) > 1,
        next_day=tuple(c for c in checks(problem, plan) if c.topic in ("Night", "Plugs") and c.state != "passed"),
    )
