"""How much energy the trips of each depot's electric buses may take together. More counts as a shortfall."""

from evsp_core.solvers.compiling.kernel import inline, outline
from evsp_core.solvers.network.arrays import Records
from evsp_core.solvers.network.fuels import is_diesel
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.search.walk import Walk


@inline
def has_budgets(walk: Walk) -> bool:
    return len(walk.unspent_kwh) > 0


@outline
def is_overspent(walk: Walk) -> bool:
    lowest = 0.0
    for kwh in walk.unspent_kwh:
        lowest = min(lowest, kwh)
    return lowest < -SLACK_KWH


@outline
def electric_kwh(walk: Walk, after: int, last: int) -> float:
    """What an electric bus takes for the trips that follow one node, up to another. 0 without budgets."""
    kwh = 0.0
    while has_budgets(walk) and after != last:
        after = walk.nodes[after].next
        kwh += walk.net.fuels.electric[walk.nodes[after].number].kwh
    return kwh


@outline
def spend(walk: Walk, node: Records, depot: int, kwh: float) -> float:
    """For the bus of this node, if it is electric. Returns what the objective then costs more."""
    if not has_budgets(walk) or is_diesel(walk.net, node):
        return 0.0
    before = walk.unspent_kwh[depot]
    walk.unspent_kwh[depot] = before - kwh
    return walk.weights.shortfall * (max(0.0, kwh - before) - max(0.0, -before))
