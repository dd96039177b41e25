"""What the operating rules say about one trip after another, and about a trip from a depot."""

from typing import Any

import numpy as np

from evsp_core.solvers.compiling.kernel import formula, inline, wide
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Ints, Network, Records, Roster, Rules

TIE_KM = 1e7
"""What the search counts for parting two tied trips: more than any saving."""


@formula
def penalty_km(rules: Rules, before: Any, after: Any) -> Any:
    """For a change of line, and for a broken connection of today. Trips are given by number, a depot as `NOWHERE`."""
    lines, follower = rules.of_trip["line"], rules.of_trip["follower"][before]
    changes_line = (lines[before] != lines[after]) & (before != NOWHERE) & (after != NOWHERE)
    return changes_line * rules.line_change_km + ((follower != NOWHERE) & (follower != after)) * rules.block_break_km


@formula
def parts_a_tie(rules: Rules, before: Any, after: Any) -> Any:
    tied = rules.of_trip["tied"][before]
    return (tied != NOWHERE) & (tied != after)


@inline
def tied_to(net: Network, trip: Records) -> int:
    """The number of the trip that must follow, or `NOWHERE`."""
    return wide(net.rules.of_trip[trip.number].tied if net.rules.has_ties else NOWHERE)


@inline
def is_closed(net: Network, trip: Records, depot: int) -> bool:
    """Whether the trip's line may not be run from a depot that is open to its group."""
    return net.rules.closes_depots and net.rules.closed[trip.number, depot]


def penalties_km(roster: Roster) -> Floats:
    """For each bus."""
    if not roster.net.rules.has_penalties or not roster.buses:
        return np.zeros(roster.buses)
    return np.add.reduceat(penalty_km(roster.net.rules, *links_of(roster)), roster.schedule.first[:-1])


def parted_ties(roster: Roster) -> Ints:
    """For each bus, how many of its trips are not followed by the one tied to them."""
    if not roster.net.rules.has_ties:
        return np.zeros(roster.buses, np.int32)
    return np.add.reduceat(parts_a_tie(roster.net.rules, *links_of(roster)), roster.schedule.first[:-1], dtype=np.int32)


def links_of(roster: Roster) -> tuple[Ints, Ints]:
    """The number of each trip in the order of the schedule, and that of the next trip of its bus or `NOWHERE`."""
    before = roster.net.trips["number"][roster.schedule.trips]
    after = np.roll(before, -1)
    after[roster.schedule.first[1:] - 1] = NOWHERE
    return before, after
