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


def euros(amount: float) -> str:
    """`€12.34 million`, `€123,000` or `€950`: no finer than an estimate deserves."""
    if amount >= 999_500:
        return f"€{amount / 1e6:,.{2 if amount < 1e8 else 1}f} million"
    return f"€{round(amount, -3) if amount >= 10_000 else amount:,.0f}"
