"""Why the fleet is as large as it is."""

from collections import Counter
from dataclasses import dataclass

from evsp_core.analysis.checks import Check, checks, failures, in_a_clause
from evsp_core.model.clock import format_clock
from evsp_core.model.connections import links_among_trips
from evsp_core.model.peak import Peak, peak_of
from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.wording import buses, counted
from evsp_core.solvers.network.groups import groups_of

_UNPROVEN = "; the exact number is not proven."


@dataclass(frozen=True)
class FleetCauses:
    """The fleet in steps: the peak, what getting from trip to trip adds, the battery, and the night with the grid.

    The battery's share is known only to lie between `battery_at_least` and `battery_at_most` until it is proven.
    It includes what `other_limits` cost, which the diesel minimum ignores too. `line_rules` are what else the
    second step includes. A plan that repeats has the least and the most that the `night` and the depots' chargers add,
    if it knows the fleet of one day. A plan of one day has in `next_day` the checks of what follows it that it does
    not pass. The `extra_buses` come last, and are in no other step.

    A mixed fleet has `diesel` buses beside at most `electric_buses`. The battery's share is then in diesel buses,
    beyond those that the battery-free minimum leaves over, and `hard_trips` are beyond any battery.
    """

    buses: int
    peak: Peak
    between_trips: int
    battery_at_least: int
    battery_at_most: int
    unserved: int
    other_limits: tuple[str, ...] = ()
    line_rules: tuple[str, ...] = ()
    next_day: tuple[Check, ...] = ()
    night: tuple[int, int] | None = None
    extra_buses: int = 0
    diesel: DieselFleet | None = None
    electric_buses: int = 0
    hard_trips: int = 0

    @property
    def diesel_buses(self) -> int:
        return self.peak.trips + self.between_trips

    def in_words(self) -> str:
        """A short sentence for each step, and what they leave out."""
        when = format_clock(self.peak.time_s, with_seconds=False)
        trips = counted(self.peak.trips, "served trip" if self.unserved else "trip")
        peak = f"At the peak, {when}, {trips} {'runs' if self.peak.trips == 1 else 'run at once'}."
        added = buses(self.between_trips) if self.between_trips else "no bus"
        *rules, last = "Layovers", "deadheads", *self.line_rules
        diesel = f"{', '.join(rules)} and {last} add {added}, so a diesel fleet needs {self.diesel_buses:,}."
        failed = failures(self.next_day)
        warning = f" But that is for one day alone: {in_a_clause(failed)}." if failed else ""
        night = f" {_share('The night and the grid cost', *self.night)}" if self.night else ""
        fewest = self.buses - self.extra_buses
        if self.night and self.night[1] and fewest == self.diesel_buses + self.battery_at_most:
            night = " The night and the grid add no bus to the best plan found for one day."
        extra = f" So {fewest:,} would do; the plan takes {self.extra_buses:,} more for tidier blocks."
        battery = self._fuels_in_words(self.diesel) if self.diesel else self._battery_in_words()
        if battery.endswith(_UNPROVEN) and night.endswith(_UNPROVEN):
            battery = f"{battery.removesuffix(_UNPROVEN)}."
            night = f"{night.removesuffix(_UNPROVEN)}; neither number is proven."
        return f"{peak} {diesel} {battery}{night}{extra * bool(self.extra_buses)}{warning}"

    def _fuels_in_words(self, diesel: DieselFleet) -> str:
        """Without an electric bus, only the other limits can cost a bus."""
        left, electric = self.diesel_buses - self.electric_buses, counted(self.electric_buses, "electric bus")
        if not self.electric_buses:
            words = ["No bus is electric."]
        elif left > 0:
            words = [f"With {electric}, at least {left:,} must burn diesel."]
        else:
            words = [f"{electric} would do if energy were no limit."]
        if limits := (*["the battery"] * bool(self.electric_buses), *self.other_limits):
            *first, last = limits
            costs = f"{', '.join(first)} and {last} cost" if first else f"{last} cost{'s' * last.startswith('the ')}"
            words.append(_share(costs.capitalize(), self.battery_at_least, self.battery_at_most, "diesel bus"))
        elif self.battery_at_most:
            words.append(f"This plan has {self.battery_at_most:,} more.")
        if self.hard_trips:
            words.append(f"{counted(self.hard_trips, 'trip')} beyond any battery must stay diesel.")
        if (more := self.buses - self.extra_buses - diesel.buses - min(self.electric_buses, self.diesel_buses)) > 0:
            words.append(f"To burn less diesel, the plan takes {more:,} more of the electric buses.")
        return " ".join(words)

    def _battery_in_words(self) -> str:
        *first, last = "The battery", *self.other_limits
        costs = f"{', '.join(first)} and {last} cost" if first else f"{last} costs"
        if self.battery_at_most == 0 and (self.next_day or self.night):
            return f"{costs} no extra bus by day."
        return _share(costs, self.battery_at_least, self.battery_at_most)


def _share(costs: str, least: int, most: int, bus: str = "bus") -> str:
    if most == 0:
        return f"{costs} no extra {bus}."
    if least == most:
        return f"{costs} {counted(most, bus)} more."
    share = f"{f'{least:,} to' if least else 'at most'} {counted(most, bus)}"
    return f"{costs} {share} more{_UNPROVEN}"


def fleet_causes(problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> FleetCauses | None:
    """Split the plan's fleet into its causes; None if no trip is served."""
    trips = problem.timetable.trips
    served = trips[~trips["trip_id"].isin([trip.trip_id for trip in plan.unserved])]
    if served.empty:
        return None
    peak, diesel, one_day = peak_of(served), plan.diesel_buses, _one_day(plan)
    least, most = one_day or (plan.lower_bound, plan.fewest_buses)
    scenario, housed = problem.scenario, Counter(rotation.depot for rotation in plan.rotations)
    least, most, electric = least - diesel, most - diesel, scenario.electric_buses
    if plan.diesel:
        left = max(0, diesel - (electric or 0))
        least, most = max(0, plan.diesel.lower_bound - left), plan.diesel.buses - left
    chargers = [c for c in scenario.chargers if electric != 0 and not (one_day and c.place in scenario.depot_places)]
    where = " at termini" if one_day else ""
    lines, (ties_part_fleets, ties_within_a_fleet) = set(served["line"]), _depot_ties(problem)
    limits = {
        f"limited plugs{where}": any(charger.plugs for charger in chargers),
        f"limited power{where}": any(charger.grid_kw for charger in chargers),
        "full depots": len(scenario.depots) > 1 and any(housed[d.name] == d.capacity for d in scenario.depots),
        "lines tied to depots": ties_within_a_fleet,
        "linked trips": bool(links_among_trips(problem.timetable)),
        "the night": plan.repeats and not one_day and electric != 0,
    }
    line_rules = {
        "line groups": len({scenario.line_group_of(line) for line in lines}) > 1,
        "lines tied to depots": ties_part_fleets,
        "separate bus types": len({rotation.bus_type for rotation in plan.rotations}) > 1,
    }
    found = [] if plan.repeats else checks(problem, plan, tariff)
    return FleetCauses(
        plan.buses,
        peak,
        between_trips=diesel - peak.trips,
        battery_at_least=least,
        battery_at_most=most,
        unserved=len(plan.unserved),
        other_limits=tuple(limit for limit, present in limits.items() if present),
        line_rules=tuple(rule for rule, present in line_rules.items() if present),
        next_day=tuple(check for check in found if check.topic in ("Night", "Plugs") and check.state != "passed"),
        night=(max(0, plan.lower_bound - one_day[1]), plan.fewest_buses - one_day[0]) if one_day else None,
        extra_buses=plan.extra_buses,
        diesel=plan.diesel,
        electric_buses=electric or 0,
        hard_trips=len(plan.hard_trips),
    )


def _depot_ties(problem: Problem) -> tuple[bool, bool]:
    """Whether depots keep lines apart in the diesel minimum; and whether they keep any apart that it lets mix."""
    scenario = problem.scenario
    if not any(depot.lines for depot in scenario.depots):
        return False, False
    groups = groups_of(problem)
    kinds = {(scenario.bus_type_of(line), scenario.line_group_of(line)) for line in problem.timetable.lines}
    shared = [
        groups.depots_of_trip[groups.group_of_trip == n].all(axis=0).any() for n in range(len(groups.open_depots))
    ]
    return len(shared) > sum(bus is not None for bus, _ in kinds), not all(shared)


def _one_day(plan: Plan) -> tuple[int, int] | None:
    """The least and the most buses that one day takes. A plan that repeats is itself a plan of one day."""
    if plan.diesel or not plan.repeats or plan.one_day_buses is None or plan.one_day_bound is None:
        return None
    most = max(plan.diesel_buses, min(plan.one_day_buses, plan.fewest_buses))
    return max(plan.diesel_buses, min(plan.one_day_bound, plan.lower_bound, most)), most
