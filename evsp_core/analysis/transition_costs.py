"""What a transition costs year by year, against staying with diesel. docs/costs.md gives the method."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from evsp_core.analysis.costs import RUNNING, AgainstDiesel, Costs, Item, Part, costs
from evsp_core.analysis.quantities import Quantities, with_sites
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices


@dataclass(frozen=True)
class YearCosts:
    """`costs` is the bill of all that is built by this year, with the year's running costs. `diesel` is the baseline's.

    `purchases` is what is new in it: electric buses with spares and batteries, plugs, sites and grid connection.
    `replacement_eur` buys again what earlier years bought and is now worn out.
    """

    name: str
    purchases: tuple[Item, ...]
    costs: Costs
    diesel: Costs
    replacement_eur: float

    def bought(self, part: Part, unit: str | None = None) -> float:
        """How much is new of this part, or of its items in this unit."""
        return sum(item.quantity for item in self.purchases if item.part == part and unit in (None, item.unit))

    def purchases_eur(self, *parts: Part) -> float:
        """Of these parts, or of all."""
        return math.fsum(item.investment_eur for item in self.purchases if item.part in parts or not parts)

    @property
    def renewal_eur(self) -> float:
        """The renewal of the diesel buses that are still needed, and of all else that wears out in this year."""
        return _renewal_eur(self.costs) + self.replacement_eur

    @property
    def running_eur(self) -> float:
        return self.costs.amount(*RUNNING).annual_eur

    @property
    def spending_eur(self) -> float:
        return self.purchases_eur() + self.renewal_eur + self.running_eur

    @property
    def diesel_renewal_eur(self) -> float:
        return _renewal_eur(self.diesel)

    @property
    def diesel_running_eur(self) -> float:
        return self.diesel.amount(*RUNNING).annual_eur

    @property
    def diesel_spending_eur(self) -> float:
        return self.diesel_renewal_eur + self.diesel_running_eur

    @property
    def extra_spending_eur(self) -> float:
        return self.spending_eur - self.diesel_spending_eur

    @property
    def against_diesel(self) -> AgainstDiesel:
        """With each purchase spread over its life, unlike the spending."""
        return self.costs.against_diesel or AgainstDiesel(0, 0, 0)


@dataclass(frozen=True)
class TransitionCosts:
    """The years in order, and their sums. These are in today's prices, and not discounted."""

    years: tuple[YearCosts, ...]
    prices: Prices

    @property
    def purchases_eur(self) -> float:
        return math.fsum(year.purchases_eur() for year in self.years)

    @property
    def spending_eur(self) -> float:
        return math.fsum(year.spending_eur for year in self.years)

    @property
    def diesel_spending_eur(self) -> float:
        return math.fsum(year.diesel_spending_eur for year in self.years)

    @property
    def extra_spending_eur(self) -> float:
        return self.spending_eur - self.diesel_spending_eur

    @property
    def against_diesel(self) -> AgainstDiesel:
        """Over all the years. Purchases count by their yearly share, since they go on saving after the last year."""
        return AgainstDiesel(*map(math.fsum, zip(*(year.against_diesel for year in self.years), strict=True)))


def transition_costs(
    baseline: Quantities, years: Mapping[str, Quantities] | Sequence[Quantities], prices: Prices
) -> TransitionCosts:
    """`baseline` is that of `diesel_baseline`. Years that come without names are called `Year 1` and so on."""
    named = years if isinstance(years, Mapping) else {f"Year {n}": own for n, own in enumerate(years, start=1)}
    if not named:
        raise InputError("A transition needs at least one year.")
    found: list[YearCosts] = []
    for name, own in named.items():
        before = found[-1].costs if found else None
        bill = costs(_with_built(own, before.quantities) if before else own, prices, baseline)
        if bill.baseline is None:
            raise InputError(f"{name} does not serve the trips that diesel buses would. Plan it as a mixed fleet.")
        found.append(YearCosts(name, tuple(_new_items(bill, before)), bill, bill.baseline, _worn_eur(found)))
    return TransitionCosts(tuple(found), prices)


def _renewal_eur(bill: Costs) -> float:
    """Diesel buses are taken to be of all ages alike, so that one in `bus_life_years` is bought each year."""
    return bill.amount("diesel_buses").investment_eur / bill.prices.bus_life_years


def _worn_eur(earlier: Sequence[YearCosts]) -> float:
    """The price of all whose life ends in the year after these. Each purchase is made at the start of its year."""

    def times(age: int, life: float) -> int:
        return math.ceil((age + 1) / life) - math.ceil(age / life)

    return math.fsum(
        item.investment_eur * times(age, item.life_years)
        for age, year in enumerate(reversed(earlier), start=1)
        for item in year.purchases
        if item.life_years
    )


def _with_built(own: Quantities, before: Quantities) -> Quantities:
    """The year's quantities with no fewer electric buses, plugs, sites or kW of connection than the year before."""
    fleet = {(part.bus_type, part.fuel): part for part in own.fleet}
    for owned in before.fleet_of("electric"):
        now = fleet.get((owned.bus_type, owned.fuel), owned.changed(km=0, heating=None))
        fleet[owned.bus_type, owned.fuel] = now.changed(buses=max(now.buses, owned.buses))
    # Of two entries under one key the later stays, which is the larger.
    plugs = {(p.charger, p.power_kw): p for p in sorted((*before.plugs, *own.plugs), key=lambda p: p.plugs)}
    sites = {site.place: site for site in sorted((*before.sites, *own.sites), key=lambda site: site.kw)}
    built = own.changed(fleet=tuple(fleet.values()), plugs=[plugs[key] for key in sorted(plugs)])
    return with_sites(built, list(sites.values()))


def _new_items(bill: Costs, before: Costs | None) -> Iterator[Item]:
    owned = {(item.part, item.name, item.unit): item.quantity for item in (before.items if before else ())}
    for item in bill.items:
        new = item.quantity - owned.get((item.part, item.name, item.unit), 0)
        if item.life_years and item.part != "diesel_buses" and new > 0:
            share = new / item.quantity
            yield item._replace(quantity=new, investment_eur=new * item.unit_eur, annual_eur=share * item.annual_eur)
