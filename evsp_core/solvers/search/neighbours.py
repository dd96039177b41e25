"""For each trip, the trips that are most likely to come just after it and just before it."""

import numpy as np

from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import Ints, Records
from evsp_core.solvers.rotation.links import may_follow

NEIGHBOURS = 48
NOBODY = -1

_DEADHEAD_WEIGHT = 2


def neighbours(trips: Records, link_s: Ints) -> Ints:
    """`[trip, 0]` holds successors and `[trip, 1]` predecessors, by least gap + weighted deadhead time."""
    found = np.full((len(trips), 2, NEIGHBOURS), NOBODY, np.int32)
    _find(trips, link_s, np.argsort(trips["free_s"], kind="stable"), np.empty(NEIGHBOURS, np.int64), found)
    return found


@kernel
def _find(table: Records, link_s: Ints, by_arrival: np.ndarray, scores: np.ndarray, found: Ints) -> None:
    trips = len(table)
    for side in range(2):
        nearest = 0
        for rank in range(trips):
            trip = by_arrival[rank] if side == 0 else rank
            own, size = table[trip], 0
            while nearest < trips and (
                table[nearest].start_s < own.free_s if side == 0 else table[by_arrival[nearest]].free_s <= own.start_s
            ):
                nearest += 1
            for step in range(trips - nearest if side == 0 else nearest):
                other = nearest + step if side == 0 else by_arrival[nearest - 1 - step]
                before, after = (own, table[other]) if side == 0 else (table[other], own)
                gap_s, drive_s = after.start_s - before.free_s, link_s[before.target, after.origin]
                score = gap_s + _DEADHEAD_WEIGHT * drive_s
                if size == NEIGHBOURS and gap_s >= scores[-1]:
                    break
                if (
                    not may_follow(link_s, before, after)
                    or other == trip
                    or (size == NEIGHBOURS and score >= scores[-1])
                ):
                    continue
                size = min(size + 1, NEIGHBOURS)
                at = size - 1
                while at > 0 and scores[at - 1] > score:
                    scores[at], found[trip, side, at] = scores[at - 1], found[trip, side, at - 1]
                    at -= 1
                scores[at], found[trip, side, at] = score, other


def among(near: Ints, members: Ints) -> tuple[Ints, Ints]:
    """The neighbours among some of the trips, numbered by their position in `members`; and how many each has."""
    position = np.full(len(near) + 1, NOBODY, np.int32)  # NOBODY finds itself in the last place
    position[members] = np.arange(len(members))
    found, counts = np.full((len(members), 2, NEIGHBOURS), NOBODY, np.int32), np.zeros((len(members), 2), np.int32)
    _keep_members(near, members, position, found, counts)
    return found, counts


@kernel
def _keep_members(near: Ints, members: Ints, position: Ints, found: Ints, counts: Ints) -> None:
    for number in range(len(members)):
        for side in range(2):
            count = 0
            for rank in range(NEIGHBOURS):
                found[number, side, count] = position[near[members[number], side, rank]]
                count += found[number, side, count] != NOBODY
            counts[number, side] = count
