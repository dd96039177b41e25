"""The ILP at city scale: one thread raises the bound, and then joins the others in looking for plans."""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from evsp_core.solvers.bounds.duals import SmoothedDuals, price_scale
from evsp_core.solvers.bounds.matching import Diesel
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.columns.dive import dive_into_columns
from evsp_core.solvers.columns.generation import FIRST_STEP, MOST_COLUMNS_AT_ONCE, Generator
from evsp_core.solvers.columns.master import Master
from evsp_core.solvers.columns.partition import partition
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.network.arrays import Roster, Schedule, trip_count
from evsp_core.solvers.search.annealer import Annealer
from evsp_core.solvers.search.cooling import Cooling, between
from evsp_core.solvers.search.diver import Diver
from evsp_core.solvers.search.fleet import FleetSearch

_MOST_THREADS = 3  # each needs memory for its own pricing
_SCIP_TRIPS = 300
_FEWEST_FREED = 12
_ANNEALING_SHARE = 0.3
_MOST_FAILED_FLOW_DIVES = 3  # while there are no columns to dive into


class Columns:
    def __init__(self, fleet: FleetSearch) -> None:
        self.fleet, self.run = fleet, fleet.run
        self.reserve_s = fleet.cooling.reserve_s
        self.root: Master | None = None
        """A copy of the master for all trips, for the dives to start from."""
        self.dived: Schedule | None = None
        """The latest good outcome of a dive."""

    def solve(self, diesel: Diesel | None, diver: Diver | None) -> None:
        """The first helper takes over the diver."""
        run, helpers = self.run, min(_MOST_THREADS, max(2, cores())) - 1
        with ThreadPoolExecutor(helpers) as threads:
            divers = [diver, *[None] * (helpers - 1)]
            running = [threads.submit(self._help, self.fleet.annealer.seed(), each) for each in divers]
            with run.deadline.stopped_on_error():
                self._lead(diesel)
                while wait(running, timeout=0.1).not_done:
                    run.deadline.running()  # only this thread reports, and notices Stop
            for helper in running:
                helper.result()

    def _lead(self, diesel: Diesel | None) -> None:
        run, fleet, random = self.run, self.fleet, self.fleet.annealer.random
        run.begin("Raising the bound")
        duals = SmoothedDuals.settled(run.net, run.best.buses, diesel.prices if diesel else None, fleet.wanted)
        # Finer prices lose less to rounding, but make more labels.
        per_bus = int(np.clip(1e8 / trip_count(run.net), 15_000, 100_000))
        pricing = Pricer(duals.graph, fleet.wanted, per_bus).price(duals.prices)
        if pricing is None:
            return
        run.best.prove(pricing.bound)
        master = Master(
            pricing.prices / max(pricing.best, pricing.per_bus / 2), FIRST_STEP * price_scale(run.net, run.best.buses)
        )
        # Enough rotations of the soft flow that the master can cover every trip from the start.
        for missing in range(8 * trip_count(run.net), 0, -MOST_COLUMNS_AT_ONCE):
            master.add(duals.draw(min(missing, MOST_COLUMNS_AT_ONCE), random))
            if not fleet.wanted():
                return
        if not run.options.cold:
            master.add(run.best.schedule)
        generator = Generator(run.net, duals.graph, master, per_bus, fleet.annealer.seed(), fleet.wanted)
        finder, settled, seconds = _PlanFinder(self, fleet), False, 2.0
        while fleet.wanted():
            if not settled:
                run.begin("Raising the bound")
                settled = self._raise_bound(generator)
            run.begin("Looking for a plan with fewer buses")
            if trip_count(run.net) <= _SCIP_TRIPS and fleet.wanted():
                seconds = min(seconds, run.deadline.seconds_left - self.reserve_s)
                buses = min(run.best.to_beat - 1, run.best.room)
                outcome = partition(generator, buses, int(10_000 * min(seconds, 8)), seconds, run)
                run.best.prove(outcome.bound)
                if outcome.schedule:
                    run.best.offer(Roster(outcome.schedule, run.net))
                seconds *= 2
            until_s = run.deadline.seconds + max(seconds / 2, run.deadline.seconds / 4)
            while fleet.wanted() and run.deadline.seconds < until_s:
                finder.step()

    def _raise_bound(self, generator: Generator) -> bool:
        """Generate columns for a while. True if more would not raise the bound."""
        run, nothing = self.run, np.zeros(trip_count(self.run.net), bool)
        for rounds in range(1, 61):
            pricing = generator.iterate()
            if pricing is None:
                return True
            run.best.prove(pricing.bound)
            value = max(pricing.total / pricing.per_bus, float(generator.master.shares.sum()))
            # Settled: master and bound nearly agree, on a value that rounds up to what is proven already.
            settled = rounds >= 5 and generator.gap() < 0.05 + 0.003 * value and value < run.best.bound + 0.001
            if settled or rounds % 15 == 0:
                self.root = generator.master.without(nothing)
            if settled:
                return True
        return False

    def _help(self, seed: int, diver: Diver | None) -> None:
        run, timelines = self.run, self.fleet.annealer.timelines
        with run.deadline.stopped_on_error(), Annealer(run.net, timelines, seed, threads=1) as annealer:
            fleet = FleetSearch(annealer, Cooling(run, self.reserve_s))
            finder = _PlanFinder(self, fleet)
            if diver:
                diver.fleet = fleet
            while fleet.wanted():
                if diver and not fleet.is_near and diver.failures < (1 if self.root else _MOST_FAILED_FLOW_DIVES):
                    diver.dives_pay(alone=True)
                else:
                    finder.step()


class _PlanFinder:
    """One thread's way to better plans: dives and annealing in turn."""

    def __init__(self, columns: Columns, fleet: FleetSearch) -> None:
        self.columns, self.fleet, self.run, self.random = columns, fleet, fleet.run, fleet.annealer.random
        self.annealing_owed_s, self.dives, self.fleet_at_dives = 0.0, 0, 0

    def step(self) -> None:
        run, root, begun_s = self.run, self.columns.root, self.run.deadline.seconds
        if root is None or self.annealing_owed_s > 0:
            self.fleet.try_harder(most_moves_a_trip=min(20_000, 5e6 / trip_count(run.net)))
            self.annealing_owed_s -= run.deadline.seconds - begun_s if root else 0
            return
        schedule = dive_into_columns(run, root, self._kept(root), self.random, self.fleet.wanted)
        if schedule is not None:
            roster = Roster(schedule, run.net)
            run.best.offer(roster)
            if schedule.buses <= run.best.buses + 1:
                self.columns.dived = schedule
            self.fleet.descend(roster)
        self.annealing_owed_s += (run.deadline.seconds - begun_s) * _ANNEALING_SHARE

    def _kept(self, root: Master) -> Schedule:
        """Nothing at first. Then the rotations that waste least at the LP's prices, and fewer as dives keep failing.

        They come from a dive rather than from the best plan: annealing spreads the waste over all rotations, whereas
        a dive leaves it in its last few.
        """
        plan, best = self.columns.dived, self.run.best.schedule
        self.dives, self.fleet_at_dives = self.dives + 1 if best.buses == self.fleet_at_dives else 0, best.buses
        if plan is None:
            return best.only(np.empty(0, np.intp))
        waste = 1 - plan.sums(root.centre)
        waste += self.random.normal(0, 2 * np.median(np.abs(waste)) + 1e-4, plan.buses)
        # Small dives are quick, so their sizes are drawn evenly on a log scale.
        most = min(1.5 * plan.buses, _FEWEST_FREED * (3 + self.dives / 2))
        freed = between(min(_FEWEST_FREED, most / 2), most, self.random.random())
        return plan.only(np.argsort(-waste)[int(freed) + 1 :])
