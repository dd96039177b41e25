"""The currency and the units in which figures are shown. The model and all machine files are metric."""

from dataclasses import dataclass

KM_A_MILE = 1.609344
LITRES_A_GALLON = 3.785411784


@dataclass(frozen=True)
class Units:
    """With `miles`, distances are in miles and diesel is in US gallons. The currency is only a label."""

    currency: str = "€"
    miles: bool = False

    @property
    def distance_unit(self) -> str:
        return "mi" if self.miles else "km"

    @property
    def volume_unit(self) -> str:
        return "gallons" if self.miles else "litres"

    @property
    def km_a_unit(self) -> float:
        return KM_A_MILE if self.miles else 1.0

    @property
    def litres_a_unit(self) -> float:
        return LITRES_A_GALLON if self.miles else 1.0

    def distance(self, km: float, decimals: int = 0) -> str:
        """`1,200 km` or `746 mi`."""
        return f"{km / self.km_a_unit:,.{decimals}f} {self.distance_unit}"

    def volume(self, litres: float) -> str:
        """`1,200 litres` or `317 gallons`."""
        return f"{litres / self.litres_a_unit:,.0f} {self.volume_unit}"

    def price(self, amount: float, decimals: int = 2) -> str:
        """`€0.18`, `CHF 0.18` or `−$3.50`."""
        figure = f"{abs(amount):,.{decimals}f}"
        sign = "−" * (round(amount, decimals) < 0)
        return f"{sign}{self.currency}{' ' * self.currency[-1:].isalpha()}{figure}"

    def money(self, amount: float) -> str:
        """`€12.34 million`, `€123,000` or `€950`: no finer than an estimate deserves."""
        if abs(amount) >= 999_500:
            return f"{self.price(amount / 1e6, 2 if abs(amount) < 1e8 else 1)} million"
        return self.price(round(amount, -3) if abs(amount) >= 10_000 else amount, 0)
