"""For each trip, the trips that are most likely to come just after it and just before it."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import Ints, Records

NEIGHBOURS = 48
NOBODY = -1

_DEADHEAD_WEIGHT = 2
_SIDE_BY_SIDE_FROM = 10_000  # trips


class _Starts(NamedTuple):
    """The trips in order of their start. Columns are several times quicker to scan than records."""

    number: np.ndarray
    start_s: Ints
    origin: np.ndarray
    group: np.ndarray


def neighbours(trips: Records, link_s: Ints) -> Ints:
    """`[trip, 0]` holds successors and `[trip, 1]` predecessors, by least gap + weighted deadhead time."""
    found = np.full((len(trips), 2, NEIGHBOURS), NOBODY, np.int32)
    by_arrival = np.argsort(trips["free_s"], kind="stable")[::-1]
    # A predecessor is a successor when time runs backwards.
    sides = (
        (np.arange(len(trips)), trips["start_s"], trips["free_s"], "origin", "target", link_s),
        (by_arrival.copy(), -trips["free_s"], -trips["start_s"], "target", "origin", link_s.T.copy()),
    )

    def find(side: int) -> None:
        order, start_s, end_s, origin, target, drive_s = sides[side]
        starts = _Starts(order, start_s[order], trips[origin][order], trips["group"][order])
        first, scores = np.searchsorted(starts.start_s, end_s[order]), np.empty(NEIGHBOURS, np.int64)
        _find(starts, first, end_s[order], trips[target][order], drive_s, scores, found, side)

    with ThreadPoolExecutor(len(sides)) as threads:
        list((threads.map if len(trips) >= _SIDE_BY_SIDE_FROM else map)(find, range(len(sides))))
    return found


@kernel
def _find(
    starts: _Starts,
    first: np.ndarray,
    end_s: Ints,
    target: np.ndarray,
    link_s: Ints,
    scores: np.ndarray,
    found: Ints,
    side: int,
) -> None:
    """All arrays are in the order of `starts`, and no trip before the `first` starts late enough."""
    number, start_s, origin, group = starts
    for own in range(len(number)):
        best, drives_s, size, to_beat = found[number[own], side], link_s[target[own]], 0, 2**62
        for other in range(np.uint64(first[own]), np.uint64(len(number))):
            gap_s, drive_s = start_s[other] - end_s[own], drives_s[origin[other]]
            score = gap_s + _DEADHEAD_WEIGHT * drive_s
            if gap_s >= to_beat:
                break
            if not ((score < to_beat) & (drive_s <= gap_s) & (group[other] == group[own])) or other == own:
                continue
            size = min(size + 1, NEIGHBOURS)
            at = size - 1
            while at > 0 and scores[at - 1] > score:
                scores[at], best[at] = scores[at - 1], best[at - 1]
                at -= 1
            scores[at], best[at] = score, number[other]
            to_beat = scores[-1] if size == NEIGHBOURS else to_beat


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
