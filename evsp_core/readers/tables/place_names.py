"""Places by the names that people type."""

import unicodedata
from collections.abc import Collection

from evsp_core.model.places import Place
from evsp_core.model.spelling import nearest
from evsp_core.readers.report import shortened


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class PlaceNames:
    """Finds a place by its exact name, else regardless of case, spacing and how accents are composed.

    `unknown` continues a sentence that starts with a name which is not found, and `remedy` follows it. A hint
    is taken from the `spellings`, or else from the names of the `places`.
    """

    def __init__(
        self, places: dict[str, set[Place]], unknown: str, remedy: str, spellings: Collection[str] = ()
    ) -> None:
        self._spellings = spellings or places
        self._exact, self._unknown, self._remedy = places, unknown, remedy
        self._loose: dict[str, set[Place]] = {}
        for name, found in places.items():
            self._loose.setdefault(name_key(name), set()).update(found)

    def __contains__(self, name: str) -> bool:
        return name_key(name) in self._loose

    def place(self, name: str) -> Place:
        found = self._exact.get(name) or self._loose.get(name_key(name))
        if not found:
            near = nearest(name, self._spellings)
            remedy = f"Did you mean '{shortened(near)}'?" if near else self._remedy
            raise ValueError(f"{self._unknown} {remedy}")
        if len(found) > 1:
            first, second = (f"{lat}/{lon}" for lat, lon in sorted(found)[:2])
            raise ValueError(
                f"is the name of {len(found)} places, such as {first} and {second}. Give each its own name."
            )
        return next(iter(found))
