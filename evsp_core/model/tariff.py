"""What the utility charges for power, as far as that bears on when to charge."""

import hashlib
from typing import NamedTuple

HOURS = 24


class Tariff(NamedTuple):
    """`per_kwh` is the grid's price in each hour from midnight. A kW of a charger's peak costs `per_kw` a day.

    With one price all day and no demand charge, every timing costs the same. Charging then aims for the lowest peak.
    """

    per_kwh: tuple[float, ...] = (0.0,) * HOURS
    per_kw: float = 0.0

    @property
    def is_flat(self) -> bool:
        """Whether a kWh costs the same all day, so that the lowest peak is the lowest bill."""
        return min(self.per_kwh) == max(self.per_kwh)

    @property
    def digest(self) -> str:
        """The same for tariffs under which the same charging is best."""
        figures = repr([float(figure) for figure in (*self.per_kwh, self.per_kw)])
        return "lowest peak" if self.is_flat else hashlib.sha256(figures.encode()).hexdigest()[:16]


FLAT = Tariff()
