"""The estimates as tables and in words."""

from dataclasses import dataclass

import pandas as pd

from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Charger
from evsp_core.model.wording import counted
from evsp_core.questions.worth.losses import Loss


@dataclass(frozen=True)
class Saving:
    """What one more `charger` would bring. `buses` is None if there was no time to try it.

    `trips` are the unserved ones that it would make possible. The buses that those take are not counted.
    """

    terminus: str
    charger: Charger
    buses: float | None
    trips: int = 0


@dataclass(frozen=True)
class Worth:
    """Estimates against `plan`, with the best saving first. While it has diesel buses, they count those."""

    plan: Plan
    electric_buses: int | None
    savings: tuple[Saving, ...]
    losses: dict[Charger, Loss]

    @property
    def noun(self) -> str:
        return "diesel bus" if self.plan.diesel_rotations else "bus"

    def savings_table(self) -> pd.DataFrame:
        rows = [(s.terminus, *s.charger.place, s.buses, s.trips) for s in self.savings]
        table = pd.DataFrame(rows, columns=["terminus", "lat", "lon", "buses_saved", "trips_gained"])
        return table.astype({"buses_saved": float, "trips_gained": int}).round({"buses_saved": 1})

    @property
    def ranked_losses(self) -> list[tuple[Charger, Loss]]:
        """Those that no buses make up for come first, and then the costliest."""
        return sorted(self.losses.items(), key=lambda pair: (-pair[1].night, -pair[1].trips, -(pair[1].buses or 0)))

    def losses_table(self) -> pd.DataFrame:
        rows = [(charger.name, *charger.place, *loss) for charger, loss in self.ranked_losses]
        table = pd.DataFrame(rows, columns=["charger", "lat", "lon", "buses_added", "trips_lost", "needed_at_night"])
        return table.astype({"buses_added": float, "trips_lost": int, "needed_at_night": bool}).round(
            {"buses_added": 1}
        )

    def advice(self) -> str:
        """Where one more charger should go, or why nowhere."""
        if not self.savings:
            return "Every terminus has a charger already."
        best, rescuer = self.savings[0], max(self.savings, key=lambda saving: saving.trips)
        new = f"one more charger of {best.charger.power_kw:g} kW"
        if rescuer.trips:
            return f"At {rescuer.terminus}, {new} would serve {counted(rescuer.trips, 'more trip')}."
        if self.plan.diesel_rotations:
            if len(self.plan.diesel_rotations) + (self.electric_buses or 0) <= self.plan.diesel_buses:
                return "Both fuels together are at the diesel minimum, so no charger can save a diesel bus."
        elif self.plan.fewest_buses <= self.plan.diesel_buses:
            return "The fleet is at the diesel minimum, so no charger can save a bus."
        if best.buses is None:
            return "There was no time to try any terminus."
        if not round(best.buses):
            return f"By this estimate, {new} would save no {self.noun} at any terminus."
        return f"By this estimate, {new} would save most at {best.terminus}: {self.about(best.buses)}."

    def haste(self) -> str:
        """What there was no time for, if anything."""
        termini = sum(saving.buses is None for saving in self.savings)
        chargers = sum(loss == Loss(None) for loss in self.losses.values())
        parts = [counted(number, noun) for number, noun in ((termini, "terminus"), (chargers, "charger")) if number]
        return f"There was no time to try {' and '.join(parts)}." if parts else ""

    def saving_in_words(self, saving: Saving) -> str:
        gain = f" It would serve {counted(saving.trips, 'more trip')}." if saving.trips else ""
        if saving.buses is None:
            return f"There was no time to try a charger here.{gain}"
        return f"Estimate: a charger here would save {self.about(saving.buses)}.{gain}"

    def loss_in_words(self, loss: Loss) -> str:
        if loss.night:
            return "The buses of this depot need it to refill at night."
        if loss.trips:
            return f"Without it, {counted(loss.trips, 'trip')} could not be served."
        if loss.buses is None:
            return "There was no time to try the plan without it."
        return f"Estimate: losing it would cost {self.about(loss.buses)}."

    def about(self, buses: float) -> str:
        return f"about {counted(round(buses), self.noun)}" if round(buses) else f"no {self.noun}"
