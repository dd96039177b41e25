"""What trials have shown to be scarce, and what the annealing is told about it: rewards, and surcharges on trips."""

from collections import defaultdict

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.solvers.bounds.repeating import trips_under_way
from evsp_core.solvers.charging.power import Power
from evsp_core.solvers.charging.stays import Stay, most_kw
from evsp_core.solvers.network.arrays import REWARD_SLOT_S, Ints, Network, Rewards, Roster, with_surcharge
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.repeating.trial import Trial
from evsp_core.solvers.rotation.events import order_of_buses
from evsp_core.solvers.rotation.links import DIRECT
from evsp_core.solvers.rotation.stops import leanest_stops, solo_margins

_SLOTS = DAY_S // REWARD_SLOT_S
_DAYS = 4  # the rewards' table begins a day before the pivot
_LEAST_WORTH = 0.1  # standing where power is scarce still leaves the charging some freedom
_LEAST_STEP = 0.15
_SURCHARGE_KEPT, _LEAST_SURCHARGE = 0.95, 0.03  # from one trial to the next; and the least step, of a battery
_HOME_STEP = 0.02  # of a battery's range: what basing a bus in a depot costs more, each time that its night is short


class Scarcity:
    """`price[place, slot]` is between 0, where a further bus could charge, and 1, where it would displace another.

    Duals jump between those two, so each trial moves the prices only part of the way.

    Where a night is too brief even with a plug, the trips before and after it get a `surcharge`: a share by which they
    seem to take more energy. Their buses then come back fuller, and need less to leave.
    """

    def __init__(self, instance: Instance) -> None:
        net, scenario = instance.net, instance.problem.scenario
        places = net.homes["origin"][0, :, 0].tolist()
        self._chargers = {place: scenario.chargers_on(d) for place, d in zip(places, scenario.depots, strict=True)}
        self._home_cost = np.array([0.0 if self._chargers[place] else 1.0 for place in range(len(self._chargers))])
        self._bare = np.flatnonzero(self._home_cost)
        self.price = np.repeat(self._home_cost[:, None], _SLOTS, axis=1)
        self._trials, self._net, self.surcharge = 0, net, np.zeros(len(net.trips))
        spare_kwh = net.full_kwh - (sum(solo_margins(net)) + net.trips["kwh"]).min(axis=0)
        self._most_surcharge = 0.8 * np.maximum(0, spare_kwh) / np.maximum(net.trips["kwh"], 1e-9)
        bus = instance.types[np.bincount(net.trips["bus_type"]).argmax()]
        self._range_km = float((net.full_kwh / net.trips["kwh_per_km"]).mean())
        self._km_per_kwh = self._range_km / net.full_kwh
        strongest_kw = [
            max((most_kw(bus, c) for c in self._chargers[place]), default=0) for place in range(len(self.price))
        ]
        self._km_per_s = np.array(strongest_kw) / 3600 / bus.usable_kwh * self._range_km
        self._pivot_s = _quietest_s(instance)
        self._around_pivot = (self._pivot_s // REWARD_SLOT_S + np.arange(-_SLOTS // 6, _SLOTS // 8)) % _SLOTS

    def handicapped(self, net: Network) -> Network:
        """A depot without a charger seems farther away, by the way between it and the nearest charger."""
        if not len(self._bare) or not net.sites:
            return net
        sites, leg_km = net.chargers["place"][: net.sites], net.leg_km.copy()
        leg_km[self._bare] += self._net.leg_km[np.ix_(sites, self._bare)].min(axis=0)[:, None]
        leg_km[:, self._bare] += self._net.leg_km[np.ix_(self._bare, sites)].min(axis=1)
        np.fill_diagonal(leg_km, 0)
        return net._replace(leg_km=leg_km)

    def stops(self, roster: Roster, depots: Ints, weight: float, returning: float) -> Ints:
        """The leanest by the rewards, and with the trips' surcharges wherever a bus can bear those.

        From a depot without a charger, a bus sets out with what is left after the way from its last charger.
        """
        schedule, net = roster.schedule, roster.net._replace(rewards=self.rewards(weight, returning))
        stops = leanest_stops(Roster(schedule, net), depots)[0]
        harder = []
        if len(self._bare):
            last, homes = stops[schedule.first[1:] + np.arange(schedule.buses)], net.homes["origin"][0, depots, 0]
            net = net._replace(leg_km=net.leg_km.copy())
            for place in self._bare:
                sites = net.chargers["place"][last[(last != DIRECT) & (homes == place)]]
                net.leg_km[place, np.arange(len(net.leg_km)) != place] += net.leg_km[sites, place].max(initial=0)
            harder.append(net)
        harder += [with_surcharge(net, self.surcharge)] if self.surcharge.any() else []
        for each in harder:
            better, km = leanest_stops(Roster(schedule, each), depots)
            stops = np.where(np.repeat(km < np.inf, np.diff(schedule.first) + 1), better, stops)
        return stops

    def learn(self, trial: Trial) -> None:
        if trial.outcome.power and trial.outcome.power.lent_kwh:
            self._learn_prices(trial.outcome.power, trial.roster.buses)
            self._learn_surcharges(trial, trial.outcome.power)

    def _learn_surcharges(self, trial: Trial, power: Power) -> None:
        offered_kwh: dict[Stay, float] = defaultdict(float)
        for session in power.sessions:
            offered_kwh[session.stay] += session.offered_kwh
        brief = [d for d in trial.days if d.night in power.wanting and offered_kwh[d.night] >= 0.9 * d.night.most_kwh]
        (trips, first), buses = trial.roster.schedule, dict(zip(trial.days, order_of_buses(trial.roster), strict=True))
        self.surcharge *= _SURCHARGE_KEPT
        for day in brief:
            share = min(0.25, max(_LEAST_SURCHARGE, power.short_kwh / len(brief) / day.bus.usable_kwh / 2))
            for trip in trips[first[buses[day] + 1] - 1], trips[first[buses[day.tomorrow or day]]]:
                self.surcharge[trip] += share * self._net.full_kwh / max(self._net.trips["kwh"][trip], 1e-9)
        np.minimum(self.surcharge, self._most_surcharge, out=self.surcharge)

    def _learn_prices(self, power: Power, buses: int) -> None:
        self._trials += 1
        step = max(_LEAST_STEP, 1 / self._trials)
        for place, chargers in self._chargers.items():
            seen = [power.scarcity.get(charger.name, np.zeros(DAY_S)) for charger in chargers]
            price = np.min(seen, axis=0).reshape(_SLOTS, -1).mean(axis=1) if seen else np.ones(_SLOTS)
            self.price[place] += step * (np.clip(price, 0, 1) - self.price[place])
            self._home_cost[place] += max(_HOME_STEP, 0.5 / buses) * np.clip(price[self._around_pivot].mean(), 0, 1)

    def rewards(self, weight: float, returning: float = 0.0) -> Rewards:
        """At a `weight` of 1, a kWh that eases the night is worth the km that a bus drives on it.

        What a bus brings back counts `returning` times as much. That is for choosing stops only, since it would draw
        the buses to one depot.
        """
        km_per_s = weight * self._km_per_s[:, None] * np.maximum(_LEAST_WORTH, 1 - self.price)
        first_s = self._pivot_s - DAY_S
        slots = (first_s // REWARD_SLOT_S + np.arange(_DAYS * _SLOTS)) % _SLOTS
        standing_km = np.cumsum(np.pad(km_per_s[:, slots] * REWARD_SLOT_S, ((0, 0), (1, 0))), axis=1)
        most_km = weight * self._range_km
        # A usual night earns the same in every depot, and less only in those that were short again and again.
        usual_km = np.minimum(most_km, km_per_s[:, self._around_pivot].sum(axis=1) * REWARD_SLOT_S / 2)
        home_km = usual_km.min() - usual_km - most_km * (self._home_cost - self._home_cost.min())
        return_km_per_kwh = returning * weight * self._km_per_kwh * self.price[:, self._around_pivot].mean(axis=1)
        return_km_per_kwh[self._bare] = returning * 3 * self._km_per_kwh  # there, a bus gets nothing else
        return Rewards(
            np.ascontiguousarray(standing_km),
            home_km,
            return_km_per_kwh,
            first_s,
            self._pivot_s,
            most_km,
            float(km_per_s.max()),
        )


def _quietest_s(instance: Instance) -> int:
    """The middle of the night before the service day: when the fewest trips run, over some hours."""
    trips = instance.net.trips
    under_way = trips_under_way(instance.net)
    by_slot, nearness = under_way.reshape(_SLOTS, -1).mean(axis=1), np.bartlett(_SLOTS // 2 + 1)
    second = int(np.convolve(np.tile(by_slot, 3), nearness, "same")[_SLOTS : 2 * _SLOTS].argmin()) * REWARD_SLOT_S
    return second + DAY_S * int((np.median(trips["start_s"]) - second) // DAY_S)
