"""A better second aim where it has penalties or extra buses: for the fewest buses, and for some fleets above."""

import logging
from collections.abc import Callable

import numpy as np

from evsp_core.solvers.bounds.matching import cut_where_late, schedule_from, with_fewer_buses
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import NOWHERE, Network, Roster, successors_in, trip_count, without_plug_limits
from evsp_core.solvers.objective import Objective, extra_bus_km, rated_roster
from evsp_core.solvers.rotation.penalties import links_of, parts_a_tie, penalty_km
from evsp_core.solvers.rotation.stops import cut_to_drive
from evsp_core.solvers.search.annealer import Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.cooling import Cooling, between
from evsp_core.solvers.search.spare import with_more_to_spare

_log = logging.getLogger(__name__)

# Temperatures are shares of the mean trip's km, and at the hot end at least a share of the greater penalty.
_HOT, _COLD, _HOT_PENALTY = 0.1, 0.01, 0.25
_LOOSE, _STRICT, _STRICTEST = 2.0, 60.0, 1e4
_FIRST_MOVES_A_TRIP, _MOST_MOVES_A_TRIP = 20, 50_000
_MOST_STEPS = 5
_STALL, _TELLING_MOVES_A_TRIP = 0.003, 1000  # a shorter cycle may save nothing by chance


class TidySearch:
    """`finish` offers a roster to the run, and returns it as the run took it, or None if it is no plan.

    `shaped` gives the network on which to anneal a roster.
    """

    def __init__(
        self,
        annealer: Annealer,
        cooling: Cooling,
        finish: Callable[[Roster], Roster | None],
        shaped: Callable[[Roster], Roster] = lambda roster: roster,
    ) -> None:
        self.annealer, self.cooling, self.run, self.finish, self.shaped = annealer, cooling, cooling.run, finish, shaped
        self.scenario, rules = self.run.instance.problem.scenario, annealer.net.rules
        self.scale = max(rules.line_change_km, rules.block_break_km) / annealer.typical_km
        self.best: dict[int, tuple[Objective, Roster]] = {}

    def search(self, fewest: Roster, start: Roster | None, extra_buses: int) -> None:
        """Ever longer cycles, until twice the effort saves next to nothing. `fewest` is a plan already."""
        self.run.begin("Tidying the blocks")
        self._keep(fewest)
        self.extra_buses, trips = extra_buses, trip_count(fewest.net)
        moves_a_trip = max(_FIRST_MOVES_A_TRIP, min(500, 20_000 / trips))
        if start and fewest.buses < start.buses <= self.most_buses:
            self._offer(self._drivable(start))
        today = self._todays_blocks(self.annealer.net)
        if today and (chained := self._first_chains(today)).buses <= self.most_buses:
            self._offer(chained)
            if self.cooling.running():
                self._cycle(chained, 0, moves_a_trip, _HOT)
        stalls, downwards = 0, bool(today)
        while stalls < 2 and moves_a_trip < _MOST_MOVES_A_TRIP and self.cooling.running():
            before_km = self._priced_km()
            if today and downwards:
                self._chain_the_pieces(today, moves_a_trip)
            self._cycle_for_each_fleet(moves_a_trip, downwards)
            is_telling = moves_a_trip >= _TELLING_MOVES_A_TRIP
            stalls = stalls + 1 if is_telling and self._priced_km() >= (1 - _STALL) * before_km else 0
            moves_a_trip, downwards = 2.5 * moves_a_trip, not downwards
        if (buses := self._worthiest(self.most_buses)) > min(self.best):
            self.finish(with_more_to_spare(self.annealer, self.cooling, self.best[buses][1]))

    def _chain_the_pieces(self, today: Roster, moves_a_trip: float) -> None:
        """On as few buses as keep every piece whole. If those are too many, on fewer that keep most."""
        net = today.net
        chained = self._within(Roster(today.schedule, _tied_along(today, net)), min(self.best))
        if chained.buses <= self.most_buses:
            chained = self._cycle(chained, 0, moves_a_trip, _HOT)
        if chained.buses > self.most_buses:
            self._cycle(self._within(_on_network(chained, net), self.most_buses), 0, moves_a_trip, _HOT)

    def _cycle_for_each_fleet(self, moves_a_trip: float, downwards: bool) -> None:
        """Upwards each begins from a smaller fleet and is melted. Downwards each keeps what it can of a larger one."""
        fleets = self._fleets()[:: -1 if downwards else 1]
        for done, buses in enumerate(fleets):
            if not self.cooling.running():
                break
            left_s = self.cooling.seconds_left
            with self.cooling.keeping(left_s - left_s / (len(fleets) - done)):
                larger = min((fleet for fleet in self.best if buses < fleet <= self.most_buses), default=0)
                if downwards and larger and self.best[larger][0].km < self.best[self._worthiest(buses)][0].km:
                    self._cycle(self._within(self.best[larger][1], buses), buses, moves_a_trip, _HOT)
                else:
                    roster = self.best[self._worthiest(buses)][1]
                    self._cycle(roster, buses, moves_a_trip, max(_HOT, _HOT_PENALTY * self.scale))

    @property
    def most_buses(self) -> int:
        return min(min(self.best) + self.extra_buses, self.run.best.room)

    def _priced(self, buses: int) -> Objective:
        objective = self.best[buses][0]
        return objective._replace(buses=0, km=objective.km + (buses - min(self.best)) * extra_bus_km(self.scenario))

    def _priced_km(self) -> float:
        return self._priced(self._worthiest(self.most_buses)).km

    def _worthiest(self, most_buses: int) -> int:
        return min((buses for buses in self.best if buses <= most_buses), key=self._priced)

    def _fleets(self) -> list[int]:
        """From the fewest to a little beyond the fleet that has paid best so far."""
        fewest, worthiest = min(self.best), self._worthiest(self.most_buses)
        most = min(self.most_buses, worthiest + max(_MOST_STEPS - 1, (worthiest - fewest) // 4))
        spread = np.linspace(fewest, most, min(_MOST_STEPS, most - fewest + 1)).round().astype(int)
        return sorted({*spread.tolist(), worthiest})

    def _todays_blocks(self, net: Network) -> Roster | None:
        """Cut wherever a bus cannot go on. A feed's link comes before a connection."""
        follower, tied = (net.rules.of_trip[name][:-1] for name in ("follower", "tied"))
        if (follower == NOWHERE).all():
            return None
        successor = np.where(tied != NOWHERE, tied, np.where(np.isin(follower, tied), NOWHERE, follower))
        return cut_to_drive(Roster(cut_where_late(net, self.annealer.timelines, schedule_from(successor)), net))

    def _first_chains(self, today: Roster) -> Roster:
        """No plug is booked for the pieces. Longer ones that count on plugs are parted where greedy finds none."""
        longer = self._todays_blocks(without_plug_limits(today.net)) if today.net.keeps_plugs else None
        return min(today, *(self._chained(pieces) for pieces in (today, longer) if pieces), key=self._with_bus_price)

    def _drivable(self, roster: Roster) -> Roster:
        """Cut where a bus cannot go on, and chained again unless a bus for each piece is better."""
        if (pieces := cut_to_drive(roster)).buses == roster.buses:
            return pieces
        return min(pieces, _on_network(self._chained(pieces), pieces.net), key=self._with_bus_price)

    def _chained(self, pieces: Roster) -> Roster:
        """Greedy heeds energy and keeps the pieces whole, and is quick enough for a run that has no time left."""
        return _on_network(greedy(_tied_along(pieces, self.annealer.net)), self.annealer.net)

    def _with_bus_price(self, roster: Roster) -> Objective:
        objective = rated_roster(_on_network(roster, self.annealer.net))[0]
        return objective._replace(buses=0, km=objective.km + roster.buses * extra_bus_km(self.scenario))

    def _within(self, roster: Roster, buses: int) -> Roster:
        timelines, fewer = self.annealer.timelines, max(0, roster.buses - buses)
        return Roster(with_fewer_buses(roster.net, timelines, roster.schedule, fewer, self.annealer.seed()), roster.net)

    def _cycle(self, roster: Roster, buses: int, moves_a_trip: float, hot: float) -> Roster:
        """Annealing sheds buses and cannot add any, so while it is hot they are made up to `buses` again."""
        solution, firmness = solution_of(self.shaped(roster)), max(1.0, self.scale)
        for share, moves in self.cooling.cycle(moves_a_trip):
            if solution.roster.buses < buses and share < 0.8:
                solution = solution_of(_cut_where_dearest(solution.roster, buses - solution.roster.buses))
            weight, temperature = firmness * between(_LOOSE, _STRICT, share), between(hot, _COLD, share)
            solution = self.annealer.run(solution, Round(weight, True, temperature, moves, False, reassigning=True))
        solution = self._repaired(solution, moves_a_trip / 4, firmness, hot)
        _log.debug(
            "%d moves, %d of %d buses, %d short", moves_a_trip, solution.roster.buses, buses, solution.short_buses
        )
        if (roster := self._drivable(solution.roster)).buses <= self.most_buses:
            self._offer(roster)
        return roster

    def _repaired(self, solution: Solution, moves_a_trip: float, firmness: float, hot: float) -> Solution:
        with self.cooling.overtime():
            for share, moves in () if solution.drivable else self.cooling.cycle(moves_a_trip):
                weight = firmness * between(_STRICT, _STRICTEST, share)
                solution = self.annealer.run(solution, Round(weight, True, hot / 3, moves, True))
                if solution.drivable:
                    break
        return solution

    def _offer(self, roster: Roster) -> None:
        roster = _on_network(roster, self.annealer.net)
        known = self.best.get(roster.buses)
        if (not known or rated_roster(roster)[0] < known[0]) and (finished := self.finish(roster)):
            self._keep(finished)

    def _keep(self, roster: Roster) -> None:
        roster = _on_network(roster, self.annealer.net)
        new = rated_roster(roster)[0], roster
        _log.debug("%s", new[0])
        self.best[roster.buses] = min(self.best.get(roster.buses, new), new, key=lambda known: known[0])


def _on_network(roster: Roster, net: Network) -> Roster:
    """With its own bookings."""
    return Roster(roster.schedule, net._replace(trips=roster.net.trips))


def _tied_along(roster: Roster, net: Network) -> Network:
    """With each trip tied to the one that follows it in the roster."""
    of_trip = net.rules.of_trip.copy()
    of_trip["tied"][:-1] = successors_in(roster.schedule)
    return net._replace(rules=net.rules._replace(of_trip=of_trip, has_ties=True))


def _cut_where_dearest(roster: Roster, more: int) -> Roster:
    """One more bus at each of the links that cost the most more than a way through a depot."""
    net, (before, after) = roster.net, links_of(roster)
    trips, homes = net.trips[roster.schedule.trips], net.homes["origin"][0, :, 0]
    target, origin = trips["target"], np.roll(trips["origin"], -1)
    saved_km = net.leg_km[target, origin] - net.leg_km[target[:, None], homes].min(axis=1)
    saved_km -= net.leg_km[homes, origin[:, None]].min(axis=1)
    saved_km += penalty_km(net.rules, before, after) - penalty_km(net.rules, before, NOWHERE)
    may_cut = np.flatnonzero((after != NOWHERE) & ~parts_a_tie(net.rules, before, NOWHERE))
    return roster.cut_at(1 + may_cut[np.argsort(-saved_km[may_cut], kind="stable")[:more]])
