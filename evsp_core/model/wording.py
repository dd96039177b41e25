"""Counts, ranges and names in plain words."""

import re
from collections.abc import Iterable

_IRREGULAR = {"terminus": "termini"}
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_END_OF_SUCH_A_NAME = re.compile(f"[{_RIGHT_TO_LEFT}][^{_RIGHT_TO_LEFT}A-Za-z\u200e]*?(?=[:;,.] [0-9]| [·→]|”|$)")


def counted(number: int, noun: str) -> str:
    """`1 trip`, `1,200 buses`."""
    return f"{number:,} {noun if number == 1 else _IRREGULAR.get(noun, noun + ('es' if noun.endswith('bus') else 's'))}"


def were_left_out(number: int) -> str:
    return "was left out" if number == 1 else "were left out"


def buses(low: int, high: int | None = None) -> str:
    """`1 bus`, `4 buses`, or `2 to 4 buses`."""
    return counted(low, "bus") if high in (None, low) else f"{low:,} to {high:,} buses"


def proof_of(fleet: int, bound: int, extra: int = 0, caveat: str = "") -> str:
    """What is known about a fleet, in the words that follow its figure.

    `extra` of its buses are there by choice. The `caveat` follows the words on the fewest buses.
    """
    if not fleet:
        return "no trip can be served"
    if extra:
        fewest = f"{fleet - extra:,}{' or fewer' * (bound < fleet - extra)}"
        return f"{fewest} would do{caveat}; {extra:,} more for tidier blocks"
    return ("proven minimal" if bound == fleet else f"the minimum is between {bound:,} and {fleet:,}") + caveat


def with_proof(fleet: int, bound: int, figure: str = "", extra: int = 0, caveat: str = "") -> str:
    """`4 buses, proven minimal` or `95 buses; the minimum is between 93 and 95`. `figure` replaces the first part."""
    mark = ":" if extra else "," if fleet == bound > 0 else ";"
    return f"{figure or buses(fleet)}{mark} {proof_of(fleet, bound, extra, caveat)}"


def trips_left_out(left_out: int, read: int | None) -> str:
    """`2 of 12 trips left out`; without the trips that were read, `2 trips left out`."""
    share = counted(left_out, "trip") if read is None else f"{left_out:,} of {left_out + read:,} trips"
    return f"{share} left out"


def first_of(names: list[str], limit: int = 8) -> str:
    """The first `limit` names, and how many more there are."""
    if len(names) <= limit:
        return ", ".join(names)
    return f"{', '.join(names[:limit])} and {len(names) - limit:,} more"


def curve_in_words(curve: Iterable[tuple[float, float]] | None) -> str:
    return ", ".join(f"{kw:g} kW at {percent:g} %" for percent, kw in curve or ())


def in_order(text: str) -> str:
    """With an invisible mark after each Arabic or Hebrew name. A browser would show `A → B` as `B → A` without it."""
    return _END_OF_SUCH_A_NAME.sub("\\g<0>\u200e", text)
