"""What a link earns for leaving its bus in a depot while there is power to spare. See `Rewards`."""

from evsp_core.model.clock import DAY_S
from evsp_core.solvers.compiling.kernel import inline, outline, wide
from evsp_core.solvers.network.arrays import FAR_S, REWARD_SLOT_S, Network, Records, Rewards
from evsp_core.solvers.rotation.links import DIRECT, due_to_leave_s, reached_s


@inline
def reward_km(net: Network, before: Records, after: Records, charger: int) -> float:
    connect_s = 0.0
    if before.free_s == -FAR_S:
        place = before.target
    elif after.start_s == FAR_S:
        place = after.origin
    elif charger != DIRECT and net.chargers[charger].place < len(net.rewards.standing_km):
        place, connect_s = net.chargers[charger].place, net.chargers[charger].connect_s
    else:
        return 0.0
    return _standing_km(
        net.rewards, wide(place), reached_s(net, before, place) + connect_s, due_to_leave_s(net, place, after)
    )


@inline
def most_reward_km(net: Network, before: Records, after: Records) -> float:
    return min(net.rewards.most_km, max(0, after.start_s - before.free_s) * net.rewards.most_km_per_s)


@outline
def _standing_km(rewards: Rewards, place: int, from_s: float, to_s: int) -> float:
    """Below 0 for a bus that is still out at the pivot, or out already."""
    home_km = rewards.home_km[place] if from_s < -FAR_S / 2 or to_s > FAR_S / 2 else 0.0
    from_s = rewards.pivot_s if from_s < -FAR_S / 2 else from_s
    to_s = rewards.pivot_s + DAY_S if to_s > FAR_S / 2 else to_s
    return home_km + min(rewards.most_km, _until_km(rewards, place, float(to_s)) - _until_km(rewards, place, from_s))


@inline
def _until_km(rewards: Rewards, place: int, time_s: float) -> float:
    table = rewards.standing_km
    position = min(max((time_s - rewards.first_s) / REWARD_SLOT_S, 0.0), table.shape[1] - 1.001)
    slot = int(position)
    return table[place, slot] + (position - slot) * (table[place, slot + 1] - table[place, slot])
