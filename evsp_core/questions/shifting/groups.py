"""Which of the moves save the first bus, which the second, and so on. Batteries play no part in this."""

import numpy as np

from evsp_core.questions.shifting.chains import Chains
from evsp_core.questions.shifting.result import Group
from evsp_core.questions.shifting.search import MoveSearch


def groups_of(search: MoveSearch, unmoved: Chains, moved: Chains) -> tuple[Group, ...]:
    """The cheapest bus first. `unmoved` has the fewest buses that need no move.

    The search runs again from there, and may give each trip only its shift in `moved`, for good. Moves that it does not
    get to form the last group, or join it if they save no further bus.
    """
    times, shifts, chains = moved.times, moved.shifts, unmoved.copy()
    steps = np.arange(-times.reach, times.reach + 1)
    fewest, found = search.saved(moved, may_move=False).buses, [(unmoved.buses, unmoved.shifts)]
    while chains.buses > fewest:
        chains.allowed = (steps == shifts[:, None]) | (steps == chains.shifts[:, None])
        if (fewer := search.saved(chains, chains.buses - 1)) is chains:
            break
        fewer.put_back()
        if np.array_equal(fewer.shifts, chains.shifts) and len(found) > 1:
            found.pop()
        found.append((fewer.buses, (chains := fewer).shifts))
    if len(found) > 1 and (chains.buses <= fewest or np.array_equal(chains.shifts, shifts)):
        found.pop()
    found.append((min(fewest, chains.buses), shifts))

    groups, before = [], unmoved.shifts
    for buses, after in found[1:]:
        rows, before = np.flatnonzero(after != before).tolist(), after
        groups += [Group(unmoved.buses - buses, {times.ids[row]: int(shifts[row]) for row in rows})] * bool(rows)
    return tuple(groups)
