"""The modes of a feed as a planner names them: by route type, or in plain words."""

from collections.abc import Iterable

from evsp_core.model.errors import InputError
from evsp_core.model.spelling import hint, plain_words
from evsp_core.readers.gtfs.routes import BUS_ROUTE_TYPES, mode_name
from evsp_core.readers.report import shortened

_ROUTE_TYPES = (*range(8), 11, 12, *range(100, 1600))


def route_types_of(modes: Iterable[str]) -> tuple[int, ...]:
    """Each text may list several, as `bus,trolleybus` or `3,11` do."""
    names = [name.strip() for text in modes for name in text.split(",")]
    return tuple(dict.fromkeys(route_type for name in names for route_type in _route_types(name)))


def _route_types(name: str) -> list[int]:
    if name.removeprefix("-").isdecimal() and len(name) < 10:
        return [int(name)]
    known: dict[str, list[int]] = {}
    for route_type in _ROUTE_TYPES:
        known.setdefault(mode_name(route_type).lower(), []).append(route_type)
    known = {"bus": [], "trolleybus": [], "coach": []} | known | {"bus": sorted(BUS_ROUTE_TYPES)}
    for mode, route_types in known.items():
        if "".join(plain_words(name)) in (key := "".join(plain_words(mode)), f"{key}s", f"{key}es"):
            return route_types
    raise InputError(
        f"'{shortened(name)}' is not a mode. Route types are whole numbers, such as 3 for buses, or names; "
        f"{hint(name, known, 'names')}"
    )
