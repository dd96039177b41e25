"""Counts and ranges in plain words."""

_IRREGULAR = {"bus": "buses", "terminus": "termini"}


def counted(number: int, noun: str) -> str:
    """`1 trip`, `1,200 buses`."""
    return f"{number:,} {noun if number == 1 else _IRREGULAR.get(noun, noun + 's')}"


def buses(low: int, high: int | None = None) -> str:
    """`1 bus`, `4 buses`, or `2 to 4 buses`."""
    return counted(low, "bus") if high in (None, low) else f"{low:,} to {high:,} buses"


def first_of(names: list[str], limit: int = 8) -> str:
    """The first `limit` names, and how many more there are."""
    if len(names) <= limit:
        return ", ".join(names)
    return f"{', '.join(names[:limit])} and {len(names) - limit:,} more"
