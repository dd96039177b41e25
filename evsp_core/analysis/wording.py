"""Counts and ranges in plain words."""


def counted(number: int, noun: str, plural: str = "") -> str:
    """`1 trip`, `1,200 trips`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def buses(low: int, high: int | None = None) -> str:
    """`1 bus`, `4 buses`, or `2 to 4 buses`."""
    return counted(low, "bus", "buses") if high in (None, low) else f"{low:,} to {high:,} buses"


def listed(names: list[str], limit: int = 8) -> str:
    """The first `limit` names, and how many more there are."""
    if len(names) <= limit:
        return ", ".join(names)
    return f"{', '.join(names[:limit])} and {len(names) - limit:,} more"
