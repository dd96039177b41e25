"""The currency and the units in which figures are shown. The model and all machine files are metric."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

KM_A_MILE = 1.609344
LITRES_A_GALLON = 3.785411784
MPG_AT_1_L_PER_100KM = 100 * LITRES_A_GALLON / KM_A_MILE

_LIMIT_OR_REFUSED = re.compile(r"(?:(?<=than )|(?<=equal to )|(?<=, not ))-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
_METRIC_FIGURE = re.compile(r"(?<![\w.,])(\d[\d,]*(?:\.\d+)?) (kWh/km|km/h|km)\b")
_REMOTENESS = re.compile(
    r" is [\d,]+ km from the (?:nearest terminus|other end of a trip of [\d.]+ \w+)| at [\d,]+ km(?=[,;)])"
)


@dataclass(frozen=True)
class Measure:
    """The unit of a setting, whose figure is the metric value times `scale`."""

    unit: str = ""
    scale: float = 1

    def shown(self, value: float) -> float:
        """A figure that was typed in this unit comes back as typed. Any other is rounded to three digits, or whole."""
        if self.scale == 1:
            return value
        figure = value * self.scale
        if math.isclose(typed := float(f"{figure:.6g}"), figure, rel_tol=1e-12):
            return typed
        return round(figure, 0) if abs(figure) >= 100 else float(f"{figure:.3g}")

    def stored(self, figure: float, known: Iterable[float] = ()) -> float:
        """The metric value. One of the `known` values that is shown as this figure is kept exactly."""
        if self.scale == 1:
            return figure
        return next((value for value in known if self.shown(value) == figure), figure / self.scale)

    def words(self, value: float) -> str:
        """`1.2 kWh/km` or `1.93 kWh/mi`."""
        return f"{self.shown(value):g} {self.unit}".strip()

    def refusal(self, message: str) -> str:
        """The model's `should be less than 200, not 250.` with both figures in this unit."""
        if self.scale == 1:
            return message
        where, should, rule = message.rpartition("should be")
        return where + should + _LIMIT_OR_REFUSED.sub(lambda found: f"{self.shown(float(found[0])):g}", rule)


_IN_MILES = {
    "km": Measure("mi", 1 / KM_A_MILE),
    "km/h": Measure("mph", 1 / KM_A_MILE),
    "kWh/km": Measure("kWh/mi", KM_A_MILE),
}


@dataclass(frozen=True)
class Units:
    """With `miles`, distances are in miles and diesel is in US gallons. The currency is only a label."""

    currency: str = "€"
    miles: bool = False

    @property
    def distance_unit(self) -> str:
        return "mi" if self.miles else "km"

    @property
    def distance_word(self) -> str:
        """For a sentence without a figure."""
        return "miles" if self.miles else "km"

    @property
    def volume_unit(self) -> str:
        return "gallons" if self.miles else "litres"

    @property
    def km_a_unit(self) -> float:
        return KM_A_MILE if self.miles else 1.0

    @property
    def litres_a_unit(self) -> float:
        return LITRES_A_GALLON if self.miles else 1.0

    @property
    def length(self) -> Measure:
        return self.measure("km")

    @property
    def speed(self) -> Measure:
        return self.measure("km/h")

    @property
    def consumption(self) -> Measure:
        return self.measure("kWh/km")

    def measure(self, metric_unit: str) -> Measure:
        """What takes the place of this unit. Most, such as kW, stay as they are."""
        return _IN_MILES[metric_unit] if self.miles and metric_unit in _IN_MILES else Measure(metric_unit)

    def notice(self, text: str) -> str:
        """A reader's stored notice with its distances and speeds in these units.

        Names stand in quotes or brackets, so from the first of those on, only `remoteness` is converted.
        """
        own = re.split("['“(]", text, maxsplit=1)[0]
        return self.remoteness(self._figures(own) + text[len(own) :])

    def remoteness(self, text: str) -> str:
        """A reader's message that says in these units how far off a place is. What it quotes from a file stays."""
        return _REMOTENESS.sub(lambda found: self._figures(found[0]), text)

    def _figures(self, text: str) -> str:
        def converted(found: re.Match[str]) -> str:
            measure = self.measure(found[2])
            return f"{measure.shown(float(found[1].replace(',', ''))):,.10g} {measure.unit}"

        return _METRIC_FIGURE.sub(converted, text) if self.miles else text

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

    def rate(self, amount: float, digits: int = 4) -> str:
        """`€0.173` or `Rp 1,445`: a price with at most so many digits that count."""
        return self.price(amount, len(f"{float(f'{amount:.{digits}g}'):.9f}".rstrip("0").partition(".")[2]))

    def money(self, amount: float) -> str:
        """`€12.34 million`, `€123,000` or `€950`: no finer than an estimate deserves."""
        if abs(amount) >= 999_500:
            return f"{self.price(amount / 1e6, 2 if abs(amount) < 1e8 else 1)} million"
        return self.price(round(amount, -3) if abs(amount) >= 10_000 else amount, 0)


METRIC = Units()
