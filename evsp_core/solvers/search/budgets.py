"""How much energy the trips of each depot's electric buses may take together. More counts as a shortfall."""

from evsp_core.solvers.compiling.kernel import inline
from evsp_core.solvers.network.arrays import Records
from evsp_core.solvers.network.fuels import is_diesel
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.search.walk import Mixing, Walk


@inline
def is_overspent(mixing: Mixing | None) -> bool:
    lowest = 0.0
    if mixing is not None:
        for kwh in mixing.unspent_kwh:
            lowest = min(lowest, kwh)
    return lowest < -SLACK_KWH


@inline
def electric_kwh(walk: Walk, mixing: Mixing | None, after: int, last: int) -> float:
    """What an electric bus takes for the trips that follow one node, up to another. 0 without budgets."""
    kwh = 0.0
    if mixing is not None:
        while len(mixing.unspent_kwh) > 0 and after != last:
            after = walk.nodes[after].next
            kwh += walk.net.fuels.electric[walk.nodes[after].number].kwh
    return kwh


@inline
def spend(walk: Walk, mixing: Mixing | None, node: Records, depot: int, kwh: float) -> float:
    """For the bus of this node, if it is electric. Returns what the objective then costs more."""
    if mixing is None:
        return 0.0
    if not kwh or is_diesel(walk.net, node):
        return 0.0
    before = mixing.unspent_kwh[depot]
    mixing.unspent_kwh[depot] = before - kwh
    return walk.weights.shortfall * (max(0.0, kwh - before) - max(0.0, -before))
