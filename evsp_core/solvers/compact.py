"""The thesis's compact ILP with its errata corrected: a binary for each way of each link, and each trip's energy."""

from collections import defaultdict
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from evsp_core.model.errors import InputError
from evsp_core.solvers.bounds.matching import earliest_successors, knots
from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import Ints, Network, Records, Roster, Schedule, schedule_of, trip_count
from evsp_core.solvers.rotation.links import DIRECT, nth_way, way_by, way_count
from evsp_core.solvers.rotation.stops import solo_margins
from evsp_core.solvers.run import Run
from evsp_core.solvers.scip import new_model, optimise

MOST_WAYS = 500_000
"""About 3 GB in SCIP."""

_LEEWAY_KWH = 1e-6  # more than plans are forgiven, so that the model admits them all
_LINK = np.dtype([("before", "i4"), ("after", "i4"), ("need_kwh", "f8"), ("change_kwh", "f8"), ("most_kwh", "f8")])
"""A way that takes `need_kwh` at the end of one trip, and gives `change_kwh` more at the next, up to `most_kwh`."""


class CompactModel:
    """`energy[i]` is the thesis's q_i, the energy at the start of trip i. A `used` way is its x_ij and y_ij^c."""

    def __init__(self, net: Network, reduction: bool, seed: int) -> None:
        self.net, self.count = net, trip_count(net)
        room = np.empty(MOST_WAYS + 1, _LINK)
        self.links = room[: _list_links(net, earliest_successors(net), reduction, room)]
        if len(self.links) > MOST_WAYS:
            raise InputError(
                f"The compact ILP for {self.count:,} trips has more than {MOST_WAYS:,} variables and would not fit in "
                "memory. Choose the formulation 'columns', or the method 'search'."
            )
        self.model: Model = new_model(seed)

    def build(self, run: Run) -> bool:
        """Add the variables and constraints. False if the run ended first."""
        model, full_kwh, trip_kwh = self.model, self.net.full_kwh + _LEEWAY_KWH, self.net.trips["kwh"].tolist()
        approach_kwh, return_kwh = (margin[0].tolist() for margin in solo_margins(self.net))
        trips = range(self.count)
        self.energy = energy = [model.addVar(lb=trip_kwh[i], ub=full_kwh) for i in trips]
        self.opens = [model.addVar(vtype="B", obj=1) for _ in trips]
        self.closes = [model.addVar(vtype="B") for _ in trips]
        self.order = {i: model.addVar(ub=len(knot)) for knot in knots(self.net) for i in knot}
        # Each trip's ways in and out, with the most energy that they bring and the least that they take.
        ways_in = [[(self.opens[i], full_kwh - approach_kwh[i])] for i in trips]
        ways_out = [[(self.closes[i], return_kwh[i])] for i in trips]
        self.pairs: dict[tuple[int, int], list[tuple[Any, float, float, float]]] = defaultdict(list)
        for number, (i, j, need_kwh, change_kwh, most_kwh) in enumerate(self.links.tolist()):
            if number % 1000 == 0 and not run.deadline.running():
                return False
            used = model.addVar(vtype="B")
            ways_out[i].append((used, need_kwh))
            ways_in[j].append((used, most_kwh + _LEEWAY_KWH))
            self.pairs[i, j].append((used, need_kwh, change_kwh, most_kwh))
        for i in trips:
            model.addCons(quicksum(used for used, _ in ways_in[i]) == 1)  # (5.2)
            model.addCons(quicksum(used for used, _ in ways_out[i]) == 1)
            model.addCons(energy[i] <= quicksum(kwh * used for used, kwh in ways_in[i]))  # (5.3), (5.7)
            model.addCons(energy[i] - trip_kwh[i] >= quicksum(kwh * used for used, kwh in ways_out[i]))  # (5.5), (5.9)
            if not run.deadline.running():
                return False
        for number, ((i, j), ways) in enumerate(self.pairs.items()):
            if number % 1000 == 0 and not run.deadline.running():
                return False
            # (5.4), (5.6), unless every way ends at its cap anyway. A full battery is the least big-M that is valid.
            if any(need_kwh + change_kwh < most_kwh - 1e-9 for _, need_kwh, change_kwh, most_kwh in ways):
                relief = quicksum((full_kwh - change_kwh) * used for used, _, change_kwh, _ in ways)
                model.addCons(energy[j] - (energy[i] - trip_kwh[i]) + relief <= full_kwh)
            if i in self.order and j in self.order and self._same_second(i, j):  # no ring of trips within a knot
                linked = quicksum(way[0] for way in ways)
                model.addCons(self.order[j] >= self.order[i] + 1 - (self.count + 1) * (1 - linked))
        model.setObjIntegral()
        return True

    def suggest(self, schedule: Schedule) -> None:
        """Give SCIP a starting plan."""
        model, trips = self.model, self.net.trips
        solution, approach_kwh = model.createSol(), solo_margins(self.net)[0][0]
        for rotation in map(np.ndarray.tolist, schedule.rotations()):
            solution[self.opens[rotation[0]]] = solution[self.closes[rotation[-1]]] = 1
            kwh, place = self.net.full_kwh - approach_kwh[rotation[0]], 0
            for i, j in zip(rotation, [*rotation[1:], None], strict=True):
                solution[self.energy[i]] = kwh
                if i in self.order:
                    solution[self.order[i]] = place
                if j is not None:
                    left_kwh, place = (
                        kwh - trips["kwh"][i],
                        place + 1 if i in self.order and self._same_second(i, j) else 0,
                    )
                    ways = [way for way in self.pairs.get((i, j), ()) if way[1] <= left_kwh + _LEEWAY_KWH]
                    if not ways:  # trips in the same second at one place, in an order that the model leaves out
                        return
                    kwh, used = max(
                        ((min(most, left_kwh + change), used) for used, _, change, most in ways), key=lambda way: way[0]
                    )
                    solution[used] = 1
        model.addSol(solution)

    def schedule(self, solution: Any) -> Schedule:
        value = self.model.getSolVal
        successor = {i: j for (i, j), ways in self.pairs.items() if any(value(solution, way[0]) > 0.5 for way in ways)}
        rotations = [[i] for i in range(self.count) if value(solution, self.opens[i]) > 0.5]
        for rotation in rotations:
            while rotation[-1] in successor:
                rotation.append(successor[rotation[-1]])
        return schedule_of(rotations)

    def solve(self, run: Run, seconds: float, *, cold: bool) -> None:
        """Offer SCIP's plans and bounds to the run. A cold run learns nothing from it, not even when to end."""
        ends_s = run.deadline.seconds + seconds
        run.begin("Building the ILP")
        if not self.build(run):
            return
        if not cold:
            self.suggest(run.best.schedule)
        run.begin("Solving the ILP")
        optimise(
            self.model,
            run.deadline,
            ends_s - run.deadline.seconds,
            on_solution=lambda solution: run.best.offer(Roster(self.schedule(solution), self.net)),
            on_bound=run.best.prove,
            enough=lambda: run.best.proven and not cold,
        )

    def _same_second(self, i: int, j: int) -> bool:
        return bool(self.net.trips["start_s"][i] == self.net.trips["start_s"][j])


@kernel
def _list_links(net: Network, earliest: Ints, reduction: bool, links: Records) -> int:
    """Fill `links` and return their number. The reduction drops a direct way where a charger on it does as well."""
    size = 0
    for i in range(len(earliest)):
        before = net.trips[i]
        for j in range(earliest[i], len(earliest)):
            after = net.trips[j]
            if i == j or after.start_s < before.free_s:
                continue
            direct, redundant = way_by(net, before, after, DIRECT), False
            for n in range(way_count(net, before, after) - 1, -1, -1):
                way = nth_way(net, before, after, n)
                change_kwh = min(way.gain_kwh, net.full_kwh) - way.to_kwh - way.from_kwh
                most_kwh = min(net.full_kwh - way.from_kwh, net.full_kwh - before.kwh + change_kwh)
                if (
                    not way.possible
                    or before.kwh + way.to_kwh > net.full_kwh + _LEEWAY_KWH
                    or most_kwh < after.kwh - _LEEWAY_KWH
                ):
                    continue
                if n == 0 and redundant:
                    continue
                if n > 0 and direct.possible:
                    if way.from_kwh + way.to_kwh - way.gain_kwh >= direct.to_kwh:
                        continue  # the detour uses all that it gains
                    redundant |= reduction and way.to_kwh <= direct.to_kwh and way.from_kwh <= direct.to_kwh
                if size == len(links):
                    return size
                link, size = links[size], size + 1
                link.before, link.after = i, j
                link.need_kwh, link.change_kwh, link.most_kwh = way.to_kwh, change_kwh, most_kwh
    return size
