"""From a mixed roster that can be driven for a day to a finished plan, with its night if the day repeats."""

import math
from itertools import count

import numpy as np

from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.verify import faults
from evsp_core.solvers.mixed.run import MixedRun
from evsp_core.solvers.mixed.shaping import Shaper
from evsp_core.solvers.mixed.writing import diesel_rotations, part_of, tomorrows
from evsp_core.solvers.network.arrays import NO_REWARDS, Floats, Ints, Rewards, Roster
from evsp_core.solvers.network.fuels import Flags, diesel_buses
from evsp_core.solvers.repeating.scarcity import Scarcity
from evsp_core.solvers.repeating.trial import Trial, try_night
from evsp_core.solvers.rotation.depot_assignment import assign_depots, free_places, km_by_depot
from evsp_core.solvers.rotation.events import rotations_of
from evsp_core.solvers.rotation.stops import cut_to_drive, roomiest_stops

_ELECTRIC_KM_WEIGHT = 1e-3  # beside a diesel km, where buses compete for room in a depot
_FIRST_WEIGHT = 0.25  # of the rewards for topping up by day, once a night has been short
_RESHAPING_WEIGHT = 0.2
_OVERTIME_S = 1.0
_GENTLE_ATTEMPTS = 5


class Finisher:
    """Offers plans to the run. `best` is the roster behind the best one, with its depots.

    After an offer whose night failed, `short_kwh` is what each of its buses lacked.
    """

    def __init__(self, run: MixedRun, shaper: Shaper) -> None:
        self.run, self.instance, self.shaper = run, run.instance, shaper
        self.best: tuple[Roster, Ints] | None = None
        self.short_kwh: Floats | None = None
        self._scarcity = Scarcity(run.instance) if run.net.repeats else None
        self._weight = 0.0

    @property
    def surcharge(self) -> Floats | None:
        """For the trips before and after a night that was too brief."""
        return self._scarcity.surcharge if self._scarcity and self._scarcity.surcharge.any() else None

    @property
    def rewards(self) -> Rewards:
        """For standing in a depot, once a night has been short. They are slight, or electric buses would idle there."""
        return self._scarcity.rewards(_RESHAPING_WEIGHT) if self._scarcity and self._weight else NO_REWARDS

    def offer(self, roster: Roster, depots: Ints | None = None) -> bool:
        """Returns whether it is a valid plan. In a day that repeats the buses keep `depots`, if they can."""
        self.short_kwh = None
        if (depots := self._depots(roster, depots)) is None:
            return False
        if self._scarcity and (is_late := _late_diesel_buses(roster, depots)).any():
            return (cut := self._cut_for_tomorrow(roster, depots, is_late)) is not None and self.offer(*cut)
        if (electric := self._electric_rotations(roster, depots)) is None:
            return False
        self._keep((*electric, *diesel_rotations(self.instance, roster, depots, len(electric))), roster, depots)
        return True

    def offer_at_any_cost(self, roster: Roster) -> None:
        """Electric buses that lack a night or a depot hand their trips to diesel ones, at most half of them at once.

        Where power is short, all may lack some, although it would do for a few.
        """
        for attempt in count(1):
            is_electric = ~diesel_buses(roster)
            if self.offer(roster) or not is_electric.any() or not self._has_time():
                return
            fewer, worst = math.ceil(is_electric.sum() / 2), self.shaper.km_of(roster)
            if self.short_kwh is not None and len(self.short_kwh) == roster.buses and self.short_kwh.any():
                batteries = self.short_kwh.sum() / self.instance.types[0].usable_kwh
                if attempt < _GENTLE_ATTEMPTS:
                    fewer = min(fewer, np.count_nonzero(self.short_kwh), int(attempt * (1 + batteries)))
                worst = -self.short_kwh
            handed = np.argsort(np.where(is_electric, worst, np.inf), kind="stable")[:fewer]
            roster = self.shaper.on_diesel(roster, np.isin(np.arange(roster.buses), handed))

    def adopt(self, plan: Plan, roster: Roster) -> None:
        """Offer a plan's own rotations wherever they are valid here. `roster` has them, and all other trips too."""
        if (depots := self._depots(roster, None)) is None:
            return
        electric = plan.electric_rotations
        ours = diesel_rotations(self.instance, roster, depots, max((r.bus for r in electric), default=0))
        for rotations in plan.rotations, (*electric, *ours):
            if not faults(
                self.instance.problem, Plan("", 0, 0, 0.0, rotations, self.instance.unserved, diesel_bound=0)
            ):
                self._keep(rotations, roster, depots)

    def _keep(self, rotations: tuple[Rotation, ...], roster: Roster, depots: Ints) -> None:
        if self.run.offer(rotations):
            self.best = roster, depots

    def _depots(self, roster: Roster, given: Ints | None) -> Ints | None:
        km = km_by_depot(roster) * np.where(diesel_buses(roster), 1.0, _ELECTRIC_KM_WEIGHT)[:, None]
        if given is not None and self._scarcity:
            has_room = free_places(self.run.net, given) >= 0
            if has_room.all() and np.isfinite(km[np.arange(roster.buses), given]).all():
                return given
        depots, without_depot = assign_depots(roster, km)
        return None if without_depot or np.isinf(km).all(axis=1).any() else depots

    def _electric_rotations(self, roster: Roster, depots: Ints) -> tuple[Rotation, ...] | None:
        is_electric = ~diesel_buses(roster)
        own, depots = part_of(roster, depots, is_electric)
        if not own.buses:
            return ()
        if not self._scarcity:
            return rotations_of(self.instance, own, depots, roomiest_stops(own, depots))
        trial = self._trial(self._scarcity, own, depots)
        if not trial.rotations and not self._weight and self._has_time():
            self._weight = _FIRST_WEIGHT
            trial = self._trial(self._scarcity, own, depots)
        if not trial.rotations:
            self._weight = min(1.0, 2 * self._weight) if trial.lacks_power else self._weight
            self.short_kwh = np.zeros(roster.buses)
            self.short_kwh[is_electric] = trial.short_kwh
        return trial.rotations

    def _trial(self, scarcity: Scarcity, own: Roster, depots: Ints) -> Trial:
        stops = scarcity.stops(own, depots, self._weight, 1.0) if self._weight else roomiest_stops(own, depots)
        trial = try_night(self.instance, own, depots, stops, self._has_time)
        if not trial.rotations:
            scarcity.learn(trial)
        return trial

    def _cut_for_tomorrow(self, roster: Roster, depots: Ints, is_late: Flags) -> tuple[Roster, Ints] | None:
        """One more bus for the second half of a late rotation."""
        first, lengths = roster.schedule.first, np.diff(roster.schedule.first)
        if lengths[bus := int(np.argmax(lengths * is_late))] < 2:
            return None
        return cut_to_drive(roster.cut_at(first[[bus]] + lengths[bus] // 2)), np.insert(depots, bus, depots[bus])

    def _has_time(self) -> bool:
        return self.run.deadline.is_within(_OVERTIME_S)


def _late_diesel_buses(roster: Roster, depots: Ints) -> Flags:
    is_late = diesel_buses(roster)
    if is_late.any():
        is_late[is_late.copy()] = tomorrows(*part_of(roster, depots, is_late))[1]
    return is_late
