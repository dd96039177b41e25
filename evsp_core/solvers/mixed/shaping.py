"""Giving a roster so many electric and so many diesel buses."""

from collections.abc import Callable

import numpy as np

from evsp_core.solvers.bounds.matching import (
    Timelines,
    rough_schedule,
    schedule_from,
    timelines_of,
    with_fewer_buses,
    without_departures,
)
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import (
    Floats,
    Network,
    Roster,
    Schedule,
    only_trips,
    schedule_of,
    trip_count,
    without_plug_limits,
)
from evsp_core.solvers.network.fuels import (
    Flags,
    diesel_buses,
    diesel_trips,
    with_diesel_on,
    with_fuels,
    with_joint_groups,
    without_visits,
)
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.rotation.depot_assignment import assign_depots, km_by_depot
from evsp_core.solvers.rotation.penalties import links_of, parts_a_tie
from evsp_core.solvers.rotation.stops import cut_to_drive


def direct_timelines(net: Network) -> Timelines:
    """Without the short cuts by way of a charger, which a diesel bus cannot take."""
    return timelines_of(without_visits(net))


def _best_housed(*rosters: Roster) -> Roster:
    """The first with the fewest buses. Where depots are closed to some lines, finding room there comes before that."""
    is_tied = rosters[0].net.rules.closes_depots
    return min(rosters, key=lambda roster: (is_tied and assign_depots(roster).without_depot, roster.buses))


class Shaper:
    """`is_hard` marks the trips that no electric bus can run alone, or with all that are tied to them."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.net, self.random = instance.net, np.random.default_rng(seed)
        self.most_electric = instance.problem.scenario.electric_buses or 0
        self.trip_km = self.net.fuels.km[:-1]
        self.is_hard = instance.served["trip_id"].isin([trip.trip_id for trip in instance.hard_trips]).to_numpy()
        self.timelines = direct_timelines(self.net)
        if self.net.rules.has_ties:
            chains = Roster(schedule_from(self.net.rules.of_trip["tied"][:-1]), without_plug_limits(self.net))
            self.is_hard = self.is_hard | diesel_trips(with_diesel_on(chains, self._parts_ties(chains)).net)

    def all_diesel(self, pulse: Callable[[], None] = lambda: None) -> Roster:
        """With the fewest buses, unless depots are tied to some lines."""
        net = with_fuels(self.net, np.ones(trip_count(self.net), bool))
        has_ties = net.rules.has_ties
        schedules = [greedy(net, pulse).schedule if has_ties else rough_schedule(self.net, self.timelines, pulse)]
        pulse()
        may_part = net.rules.closes_depots and not has_ties
        if may_part and assign_depots(cut_to_drive(Roster(schedules[0], net))).without_depot:
            schedules.append(self._apart_by_depots(net, pulse))
        return _best_housed(*(self._with_fewest_diesel(cut_to_drive(Roster(each, net)), pulse) for each in schedules))

    def greedy(self, pulse: Callable[[], None] = lambda: None) -> Roster:
        """The longest rotations of the greedy plan stay electric, and the other trips are matched without batteries."""
        return self.drivable(greedy(with_fuels(self.net, self.is_hard), pulse), pulse)

    def drivable(self, roster: Roster, pulse: Callable[[], None] = lambda: None) -> Roster:
        """Cut where a battery runs out. The longest electric pieces stay so, as many as there are electric buses."""
        roster = cut_to_drive(with_diesel_on(roster, diesel_buses(roster) | self._parts_ties(roster)))
        km = np.where(diesel_buses(roster) | np.isinf(km_by_depot(roster)).all(axis=1), -1, self.km_of(roster))
        on_diesel = km < 0
        on_diesel[np.argsort(-km, kind="stable")[self.most_electric :]] = True
        return self.on_diesel(roster, on_diesel, pulse)

    def with_idle_buses_at_work(self, roster: Roster) -> Roster:
        """Electric buses without a rotation take the longest diesel ones that they can drive as they are."""
        on_diesel = diesel_buses(roster)
        idle = self.most_electric - int((~on_diesel).sum())
        if idle <= 0 or not on_diesel.any():
            return roster
        as_electric = with_diesel_on(roster, np.zeros(roster.buses, bool))
        able = np.flatnonzero(on_diesel & np.isfinite(km_by_depot(as_electric)).any(axis=1))
        on_diesel[able[np.argsort(-self.km_of(roster)[able], kind="stable")[:idle]]] = False
        return with_diesel_on(roster, on_diesel) if len(able) else roster

    def on_diesel(self, roster: Roster, buses: Flags, pulse: Callable[[], None] = lambda: None) -> Roster:
        """With the trips of these buses on diesel too, and as few diesel buses as that takes."""
        marked = with_diesel_on(roster, buses | diesel_buses(roster))
        return self._with_fewest_diesel(cut_to_drive(marked), pulse)

    def resized(self, roster: Roster, electric: int, diesel: int) -> Roster:
        """As near to these fleets as the timetable allows, heedless of energy.

        Those buses are electric that have the largest share of electric trips, and of equals those that need the least.
        """
        schedule, was_electric = roster.schedule, ~diesel_trips(roster.net)
        if (fewer := roster.buses - electric - diesel) > 0:
            schedule = with_fewer_buses(with_joint_groups(roster.net), self.timelines, schedule, fewer, self._seed())
        roster = self._with_more_buses(Roster(schedule, roster.net), electric + diesel)
        sums = roster.schedule.sums
        share = sums(was_electric.astype(int)) / np.diff(roster.schedule.first)
        order = np.lexsort((sums(self.net.trips["kwh"]), -share, sums(self.is_hard.astype(int)) > 0))
        on_diesel = np.ones(roster.buses, bool)
        on_diesel[order[: min(electric, max(0, roster.buses - diesel))]] = False
        return with_diesel_on(roster, on_diesel)

    def with_fewer_of(
        self, roster: Roster, fewer: int, pulse: Callable[[], None] = lambda: None, *, diesel: bool
    ) -> Roster:
        """With up to so many buses of one fuel less, heedless of energy. No trip changes its fuel."""
        others = np.flatnonzero(diesel_trips(roster.net) != diesel)
        timelines = without_departures(direct_timelines(roster.net), others)
        return Roster(with_fewer_buses(roster.net, timelines, roster.schedule, fewer, self._seed(), pulse), roster.net)

    def _apart_by_depots(self, net: Network, pulse: Callable[[], None]) -> Schedule:
        """Only trips that have the same depots share a bus, so that no more buses than need be are tied to one.

        Not for linked trips, whose ties are by their numbers in the whole network.
        """
        _, kinds = np.unique(net.rules.closed[net.trips["number"]], axis=0, return_inverse=True)
        rotations = []
        for kind in np.unique(kinds):
            own = only_trips(net, kinds == kind)
            timelines = direct_timelines(own)
            schedule = rough_schedule(own, timelines, pulse)
            trips, first = with_fewer_buses(own, timelines, schedule, schedule.buses, self._seed(), pulse)
            rotations += np.split(np.flatnonzero(kinds == kind)[trips], first[1:-1])
        return schedule_of(rotations)

    def _with_fewest_diesel(self, roster: Roster, pulse: Callable[[], None]) -> Roster:
        """Matching knows nothing of depots that are closed to some lines, so it may not pay."""
        matched = cut_to_drive(self.with_fewer_of(roster, int(diesel_buses(roster).sum()), pulse, diesel=True))
        return _best_housed(roster, matched)

    def _with_more_buses(self, roster: Roster, buses: int) -> Roster:
        """Cut by lot where no tie is parted: first between hard trips and others, then on diesel."""
        (trips, first), net = roster.schedule, roster.net
        if buses <= roster.buses:
            return roster
        is_free = ~parts_a_tie(net.rules, *links_of(roster))
        is_free[first[1:] - 1] = False
        urgency = 2 * (self.is_hard[trips] != np.roll(self.is_hard[trips], -1)) + diesel_trips(net)[trips]
        places = np.flatnonzero(is_free)
        order = np.argsort(-urgency[places] - self.random.random(len(places)))
        return roster.cut_at(1 + places[order[: buses - roster.buses]])

    def _parts_ties(self, roster: Roster) -> Flags:
        """The buses that would part tied trips if they were cut where their batteries run out."""
        if not roster.net.rules.has_ties:
            return np.zeros(roster.buses, bool)
        parts = [parts_a_tie(roster.net.rules, *links_of(each)) for each in (cut_to_drive(roster), roster)]
        return np.logical_or.reduceat(parts[0] & ~parts[1], roster.schedule.first[:-1])

    def km_of(self, roster: Roster) -> Floats:
        return roster.schedule.sums(self.trip_km)

    def _seed(self) -> int:
        return int(self.random.integers(2**62))
