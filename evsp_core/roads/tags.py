"""What OpenStreetMap's tags mean for a bus."""

from collections.abc import Mapping
from typing import NamedTuple

_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_STREETS = {*_MAIN, *(f"{kind}_link" for kind in _MAIN), "unclassified", "residential", "road"}
_BUSWAYS = {"busway", "bus_guideway"}
_MINOR = {"service", "living_street"}
_IF_SIGNED = {"pedestrian", "track"}
HIGHWAYS = frozenset(_STREETS | _BUSWAYS | _MINOR | _IF_SIGNED)

_TOO_NARROW = {"driveway", "parking_aisle", "alley", "drive-through", "emergency_access"}
_BLOCKING = {"bollard", "block", "jersey_barrier", "cycle_barrier", "planter", "debris"}

_BUS_KEYS = ("bus", "psv")
_ACCESS_KEYS = (*_BUS_KEYS, "motor_vehicle", "vehicle", "access")  # the most specific first
_OPEN = {"yes", "designated", "official", "permissive"}
_NOT_THROUGH = {"destination", "delivery", "customers", "discouraged"}
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "permit"}

_ALONG, _AGAINST, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), _ALONG),
    **dict.fromkeys(("-1", "reverse"), _AGAINST),
    **dict.fromkeys(("no", "false", "0", "alternating"), _BOTH),
    "reversible": _NEITHER,  # its direction depends on the hour
}


class Use(NamedTuple):
    """How a bus may use a way. A `minor` one is for reaching a place; a place may lie on one that is `stoppable`."""

    forward: bool
    backward: bool
    minor: bool
    stoppable: bool


def bus_use(tags: Mapping[str, str]) -> Use | None:
    """None for a way that a bus cannot drive on."""
    highway = tags.get("highway")
    if highway not in HIGHWAYS or tags.get("area") == "yes":
        return None
    for_buses = highway in _BUSWAYS or tags.get("service") == "bus" or _access(tags, _BUS_KEYS) == "open"
    # A busway is often closed to all in so many words, without saying that buses are excepted.
    access = _access(tags, _BUS_KEYS if for_buses else _ACCESS_KEYS)
    if access == "closed" or (not for_buses and (highway in _IF_SIGNED or tags.get("service") in _TOO_NARROW)):
        return None
    forward, backward = _directions(tags)
    if not forward and not backward:
        return None
    minor = not for_buses and (highway in _MINOR or access == "not through")
    apart = highway in ("motorway", "motorway_link") or tags.get("tunnel") == "yes"
    return Use(forward, backward, minor, for_buses or not apart)


def blocks_buses(tags: Mapping[str, str]) -> bool:
    """Whether a node with a `barrier` tag stops a bus. A gate is taken to be open unless its tags close it."""
    barrier, access = tags.get("barrier"), _access(tags, _ACCESS_KEYS)
    if barrier in ("bus_trap", "sump_buster"):
        return _access(tags, _BUS_KEYS) == "closed"
    return access == "closed" or (access is None and barrier in _BLOCKING and tags.get("bollard") != "rising")


def _access(tags: Mapping[str, str], keys: tuple[str, ...], suffix: str = "") -> str | None:
    """What the first of these keys with a known value says."""
    for key in keys:
        if (text := tags.get(key + suffix)) is None:
            continue
        values = {value.strip() for value in text.split(";")}
        for meaning, known in (("open", _OPEN | {"bus", "psv"}), ("not through", _NOT_THROUGH), ("closed", _CLOSED)):
            if values & known:
                return meaning
    return None


def _directions(tags: Mapping[str, str]) -> tuple[bool, bool]:
    for key in _BUS_KEYS:
        if (own := _ONEWAY.get(tags.get(f"oneway:{key}", ""))) is not None:
            return own
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    stated = [_ONEWAY.get(tags.get(key, "")) for key in ("oneway:motor_vehicle", "oneway:vehicle", "oneway")]
    general = next(filter(None, stated), _ALONG if implied else _BOTH)
    if any(tags.get(f"busway{side}", "").startswith("opposite") for side in ("", ":left", ":right")):
        general = _BOTH
    return _may_drive(tags, "forward", general[0]), _may_drive(tags, "backward", general[1])


def _may_drive(tags: Mapping[str, str], direction: str, others_may: bool) -> bool:
    if own := _access(tags, _BUS_KEYS, f":{direction}"):
        return own != "closed"
    if others_may and _access(tags, _ACCESS_KEYS, f":{direction}") != "closed":
        return True
    return any(
        tags.get(f"lanes:{key}:{direction}", "0") not in ("0", "no")
        or not _OPEN.isdisjoint(tags.get(f"{key}:lanes:{direction}", "").split("|"))
        for key in _BUS_KEYS
    )
