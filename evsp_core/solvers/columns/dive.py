"""Plans from the master LP: fix the rotations with the largest shares, generate columns for the rest, and repeat."""

from collections.abc import Callable

import numpy as np

from evsp_core.solvers.bounds.pricing import Pricing
from evsp_core.solvers.bounds.rough_duals import Roughness, short_graph
from evsp_core.solvers.columns.generation import Generator
from evsp_core.solvers.columns.master import Master
from evsp_core.solvers.columns.partition import partition
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import Schedule, only_trips
from evsp_core.solvers.run import Run
from evsp_core.solvers.search.flow_dive import Dive

_PER_BUS = 10_000
_SCIP_BUSES = 8
_ROUGHNESS = Roughness(20, 3, 0)


def dive_into_columns(
    run: Run, master: Master, kept: Schedule, random: np.random.Generator, go_on: Callable[[], bool]
) -> Schedule | None:
    """Keep these rotations and plan the other trips anew. None as soon as the bound shows that this saves nothing.

    SCIP plans the last few buses, and greedy takes over if the dive is told to stop.
    """
    net, dive = run.net, Dive(run.net)
    taken, first_step, tried_scip = dive.fix(kept, np.arange(kept.buses), kept.buses), True, False
    while not taken.all():
        net, master = only_trips(net, ~taken), master.without(taken)
        generator = Generator(net, short_graph(net, _ROUGHNESS), master, _PER_BUS, int(random.integers(2**62)), go_on)
        # Once under way, even a slightly worse plan is worth finishing: annealing or the next dive may mend its end.
        allowed = run.best.to_beat - len(dive.rotations) - (1 if first_step else -2)
        pricing = _converge(generator, 36 if first_step else 16, allowed)
        if pricing is None:
            return dive.completed_by(greedy(net).schedule)
        if pricing.bound > allowed:
            return None
        if pricing.bound <= _SCIP_BUSES and not tried_scip:
            tried_scip = True
            if rest := partition(generator, pricing.bound, 3000, 1.0, run).schedule:
                return dive.completed_by(rest)
        shares = master.shares * random.uniform(0.9, 1, len(master.shares))
        wanted = max(1, round(0.1 * pricing.bound), int((master.shares > 0.95).sum()))
        taken, first_step = dive.fix(master.pool, np.argsort(-shares), wanted), False
        if not taken.any():
            return dive.completed_by(greedy(net).schedule)
    return dive.completed_by(None)


def _converge(generator: Generator, most_rounds: int, allowed: int) -> Pricing | None:
    pricing = None
    for rounds in range(1, most_rounds + 1):
        pricing = generator.iterate()
        if not pricing or pricing.bound > allowed or (rounds >= 3 and generator.gap() < 0.2 + 0.002 * pricing.bound):
            break
    return pricing
