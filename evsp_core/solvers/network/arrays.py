"""The arrays that all methods work on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Records = Any
"""A NumPy record array, whose fields kernels read as attributes."""

FAR_S = 10**9
"""How long before and after the day a bus stands in the depot."""

NOWHERE = -1

TRIP = np.dtype(
    [
        *((name, "i4") for name in ("start_s", "free_s", "booked_from_s", "booked_to_s")),
        *((name, "u4") for name in ("origin", "target")),  # unsigned, which spares numba's check for negative indices
        ("number", "i4"),
        ("bus_type", "u2"),
        *((name, "i2") for name in ("group", "booked")),
        *((name, "f8") for name in ("kwh", "kwh_per_km")),
    ],
    align=True,
)
"""`free_s` is the arrival plus the layover; `origin` and `target` are places. A bus runs trips of one `group` only.
After the trip, a plug of the charger `booked` (or `NOWHERE`) is kept for its bus between the two times.
`number` finds the trip in the network's `Rules`, and is `NOWHERE` for a depot."""

RULE = np.dtype([(name, "i4") for name in ("line", "follower", "tied")])
"""A trip's line, and the numbers of the trip that follows it today and of the one that must; each may be `NOWHERE`."""

CHARGER = np.dtype(
    [
        ("place", "u4"),
        *((name, "i4") for name in ("pool", "first_piece", "end_piece", "least_s")),
        *((name, "f8") for name in ("connect_s", "kwh_per_s")),
    ],
    align=True,
)
"""A charger as one bus type sees it. It has `Network.plugs[pool]` plugs, or any number if `pool` is `NOWHERE`.
`kwh_per_s` is the most that the type takes there, and the range of `Network.pieces` is where it takes less.
A visit lasts at least `least_s`, even if the bus only passes there because that is a short cut."""

REWARD_SLOT_S = 900


class Rewards(NamedTuple):
    """What a bus earns, in km of deadhead, for easing the night. Depots are the first places, and have a row each.

    Standing in a depot from one time to another earns the difference of `standing_km` between them, at most `most_km`
    and at most `most_km_per_s` for each second. Its columns are slots from `first_s` on. A rotation's time in the depot
    counts from `pivot_s` until 24 hours later. A pull-out or pull-in also earns `home_km`, which is at most 0. Each
    kWh that a bus brings back earns `return_km_per_kwh`.
    """

    standing_km: Floats
    home_km: Floats
    return_km_per_kwh: Floats
    first_s: int
    pivot_s: int
    most_km: float
    most_km_per_s: float


NO_REWARDS = Rewards(np.zeros((0, 0)), np.zeros(0), np.zeros(0), 0, 0, 0.0, 0.0)


class Rules(NamedTuple):
    """`of_trip` and `closed[trip, depot]` have a row for each trip by its number, and a last one for all depots.

    A depot is `closed` to a trip only if it is open to others of its group. The flags say what need be looked up.
    """

    of_trip: Records
    closed: NDArray[np.bool_]
    line_change_km: float
    block_break_km: float
    has_penalties: bool
    has_ties: bool
    closes_depots: bool


NO_RULES = Rules(np.zeros(0, RULE), np.zeros((0, 0), bool), 0.0, 0.0, False, False, False)


class Fuels(NamedTuple):
    """A mixed fleet has each of its `groups` and `types` twice, the diesel ones after the electric ones.

    A trip has the group and the type of the fuel that runs it, and on diesel it takes no energy. `electric` has each
    trip by its number as an electric bus runs it, and `km` its length; both end with a row for all depots.
    """

    is_mixed: bool
    groups: int
    types: int
    electric: Records
    km: Floats


ALL_ELECTRIC = Fuels(False, 0, 2**16, np.zeros(0, TRIP), np.zeros(0))


class Network(NamedTuple):
    """`trips` are in order of `start_s`, then `free_s`. Energy counts from the reserve, so it is 0 to `full_kwh`.

    All bus types share the places. Each type's energy is scaled to the same `full_kwh`, and it sees the scenario's
    charger c as `chargers[bus_type * sites + c]`. `pieces` is None if the scenario has no charging curve, so that no
    code for curves is compiled.

    `homes[group, depot]` are two trips that stand for a depot: one ends there long before the day and the other leaves
    long after it. Pull-outs and pull-ins are thus links like any other. A depot that is closed to the group has the
    group `NOWHERE`, so no trip links to it.

    The places below `termini` are the ends of trips and the depots. The scenario's chargers that are worth a visit
    between two of them, a and b, are `via[via_from[a * termini + b] : via_from[a * termini + b + 1]]`, the quickest
    first. Unless it `keeps_plugs`, the network lets any number of buses charge at once. If it `repeats`, plugs are
    counted on the 24-hour clock. `auxiliary_kwh_per_s` has a figure for each bus type.
    """

    trips: Records
    homes: Records
    capacities: Ints
    chargers: Records
    sites: int
    pieces: Records | None
    plugs: Ints
    keeps_plugs: bool
    leg_km: Floats
    leg_s: Ints
    termini: int
    via_from: NDArray[np.uint32]
    via: NDArray[np.uint16]
    full_kwh: float
    auxiliary_kwh_per_s: Floats
    repeats: bool = False
    rewards: Rewards = NO_REWARDS
    rules: Rules = NO_RULES
    fuels: Fuels = ALL_ELECTRIC


class Schedule(NamedTuple):
    """Which bus runs which trips: bus b runs `trips[first[b] : first[b + 1]]`. Charging is derived from it."""

    trips: Ints
    first: Ints

    @property
    def buses(self) -> int:
        return len(self.first) - 1

    def rotations(self) -> list[Ints]:
        return np.split(self.trips, self.first[1:-1]) if self.buses else []

    def sums(self, per_trip: np.ndarray) -> np.ndarray:
        """For each bus, the sum of a figure over its trips."""
        return np.add.reduceat(per_trip[self.trips], self.first[:-1]) if self.buses else np.empty(0)

    def only(self, buses: NDArray[np.intp]) -> "Schedule":
        lengths = np.diff(self.first)[buses]
        first = np.concatenate(([0], np.cumsum(lengths))).astype(np.int32)
        return Schedule(self.trips[ranges(self.first[buses], lengths)], first)


class Roster(NamedTuple):
    """A schedule, and the network whose trips hold its bookings. All bookings together never exceed the plugs."""

    schedule: Schedule
    net: Network

    @property
    def buses(self) -> int:
        return self.schedule.buses

    def cut_at(self, first: np.ndarray) -> "Roster":
        """With a new bus from each of these positions on."""
        return Roster(Schedule(self.schedule.trips, np.union1d(self.schedule.first, first).astype(np.int32)), self.net)


def schedule_of(rotations: list[Any]) -> Schedule:
    """The schedule with these sequences of trips, empty ones left out."""
    rotations = [rotation for rotation in rotations if len(rotation)]
    trips = np.concatenate(rotations) if rotations else np.empty(0)
    return Schedule(trips.astype(np.int32), np.cumsum([0, *map(len, rotations)]).astype(np.int32))


def successors_in(schedule: Schedule) -> Ints:
    """For each trip of a schedule that runs all, the next one of its bus or `NOWHERE`."""
    successor = np.empty(len(schedule.trips), np.int32)
    successor[schedule.trips] = np.roll(schedule.trips, -1)
    successor[schedule.trips[schedule.first[1:] - 1]] = NOWHERE
    return successor


def trip_count(net: Network) -> int:
    return len(net.trips)


def only_trips(net: Network, keep: NDArray[np.bool_] | NDArray[np.intp]) -> Network:
    return net._replace(trips=net.trips[keep])


def with_surcharge(net: Network, surcharge: Floats) -> Network:
    """Each trip takes more energy by its share."""
    trips, electric = net.trips.copy(), net.fuels.electric.copy()
    trips["kwh"] *= 1 + surcharge
    if net.fuels.is_mixed:
        electric["kwh"][:-1] *= 1 + surcharge
    return net._replace(trips=trips, fuels=net.fuels._replace(electric=electric))


def without_plug_limits(net: Network) -> Network:
    return net._replace(keeps_plugs=False)


def ranges(starts: np.ndarray, lengths: np.ndarray) -> NDArray[np.intp]:
    """The numbers of all these ranges, one range after the other."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def aligned_zeros(size: int, dtype: Any) -> Any:
    """An array that starts on a cache line. Loops over rows or records of that size are up to a third faster."""
    zeros = np.zeros(size * np.dtype(dtype).itemsize + 64, np.uint8)
    return zeros[-zeros.ctypes.data % 64 :][: len(zeros) - 64].view(dtype)
