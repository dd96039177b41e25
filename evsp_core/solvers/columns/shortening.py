"""Fewer deadhead km by column generation, where long trips and a tight battery leave polishing in a deep valley."""

from collections.abc import Callable

import numpy as np

from evsp_core.solvers.columns.km_master import KmMaster
from evsp_core.solvers.columns.km_pricing import Column
from evsp_core.solvers.network.arrays import Ints, Roster, schedule_of
from evsp_core.solvers.scip import RotationChoice, optimise
from evsp_core.solvers.search.cooling import Cooling

_ROOT_ROUNDS, _DIVE_ROUNDS = 150, 6
_STEP = 0.01  # of the fleet that is left: by how much the shares that are fixed together may fall short of 1, in all
_DEAREST_STEP, _MOST_RETREATS = 0.25, 25  # the first in rotations' deadheads
_NEAR_ENOUGH = 1.002
_MOST_SCIP_TRIPS = 150
_SCIP_SETTINGS = {
    "presolving/maxrounds": 0,
    "limits/totalnodes": 150,  # not seconds, so that a run repeats
    "branching/pscost/priority": 100_000,  # strong branching can take many seconds on the first node
}


def shorten_by_columns(cooling: Cooling, link_s: Ints) -> None:
    """Solve the LP for as many buses as the best plan has, and dive. In a tiny one, SCIP then chooses among all seen.

    Only what can be driven with the best plan's bookings takes part, so the outcome keeps to the plugs.
    """
    run, go_on = cooling.run, cooling.running
    with run.best.lock:
        roster, depots = run.best.roster, run.best.depots
    master, kept_s = KmMaster(roster, depots, link_s), cooling.seconds_left / 2
    master.generate(_ROOT_ROUNDS, lambda: go_on() and cooling.seconds_left > kept_s)
    least_km = master.km
    if run.best.km <= _NEAR_ENOUGH * least_km:
        return
    if chosen := _dive(master, roster.buses, go_on):
        run.best.offer(Roster(schedule_of([column.trips for column in chosen]), roster.net))
    if go_on() and master.trips <= _MOST_SCIP_TRIPS and run.best.km > _NEAR_ENOUGH * least_km:
        choice = RotationChoice(roster.net, master.seen, roster.buses, run.options.seed)
        choice.model.setParams(_SCIP_SETTINGS)
        choice.model.setObjlimit(run.best.km)
        seconds = cooling.seconds_left
        optimise(choice.model, run.deadline, seconds, lambda x: run.best.offer(Roster(choice.schedule(x), roster.net)))


def _dive(master: KmMaster, buses: int, go_on: Callable[[], bool]) -> list[Column]:
    """Fix the largest shares until all trips are run. A step is taken back if it is dear, or leaves too few buses."""
    chosen: list[Column] = []
    retreats, one_by_one = 0, False
    while not master.is_taken.all():
        master.drop_dear_columns()
        most_km, most_misplaced = master.km * (1 + _DEAREST_STEP / buses), master.misplaced_trips + 0.05
        step = _fix_largest(master, 0 if one_by_one else _STEP * (buses - len(chosen)))
        if not step or not go_on():
            return []
        for rounds in _DIVE_ROUNDS, 3 * _DIVE_ROUNDS:
            master.generate(rounds, go_on)
            if is_sound := master.misplaced_trips < most_misplaced and master.km < most_km:
                break
        if is_sound or retreats == _MOST_RETREATS:
            chosen, one_by_one = chosen + [master.columns[number] for number in step], False
            continue
        for number in step:
            master.fix(number, False)
        if one_by_one:
            master.ban(step[-1])
        retreats, one_by_one = retreats + 1, True
        master.generate(_DIVE_ROUNDS, go_on)
    return chosen


def _fix_largest(master: KmMaster, lacking: float) -> list[int]:
    """Until their shares fall short of 1 by more than this in all. Returns their numbers."""
    step = []
    for number in np.argsort(-master.shares, kind="stable").tolist():
        if master.shares[number] < 1e-4 or lacking < -0.01:
            break
        if master.may_fix(number):
            master.fix(number)
            step.append(number)
            lacking -= 1 - master.shares[number]
    return step
