"""A run for a mixed fleet, whose progress and plan are about its diesel buses."""

from dataclasses import replace

from evsp_core.model.bound import with_bound, with_diesel_bound
from evsp_core.model.errors import InputError, NoPlanFoundError
from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.model.verify import verify
from evsp_core.solvers.options import Progress
from evsp_core.solvers.run import Run


class MixedRun(Run):
    """Only what is `finished` counts as a plan. `best` keeps the all-diesel roster, and the bound on both fuels."""

    diesel_bound = 0

    def progress(self) -> Progress:
        found = self.finished_objective
        diesel = DieselFleet(found.diesel_buses, self.diesel_bound, found.diesel_km) if self.finished else None
        return Progress(self.deadline.seconds, self.phase, found.buses if diesel else None, self.bound, None, diesel)

    def plan(self, *, fullest: bool = False) -> Plan:
        if not self.finished:
            raise self._why_no_plan()
        return self.as_mixed(replace(self.finished, method="greedy" if self.options.method == "greedy" else "search"))

    def as_mixed(self, plan: Plan) -> Plan:
        """The verified plan, with this run's bounds."""
        on_diesel = {event.trip_id for rotation in plan.diesel_rotations for event in rotation.events}
        plan = replace(
            plan,
            diesel_buses=self.diesel_buses,
            seconds=round(self.deadline.seconds, 3),
            one_day_buses=None,
            one_day_bound=None,
            hard_trips=tuple(trip for trip in self.instance.hard_trips if trip.trip_id in on_diesel),
        )
        plan = with_bound(self.instance.problem, with_diesel_bound(plan, self.diesel_bound), self.bound)
        verify(self.instance.problem, plan)
        return plan

    def _why_no_plan(self) -> InputError:
        if not self.best.fits_depots:
            return InputError(self._why_no_room())
        return NoPlanFoundError(
            "No plan was found in which every bus, even a diesel one, is back in time to run again next day. "
            "Allow more time, give the depots more room, or plan a single day."
        )
