import json
from dataclasses import replace
from pathlib import Path

import pytest

from evsp_core.analysis.cost_report import bus_price_notes, cheapest_doubts, cost_notes, cost_verdict, example_note
from evsp_core.analysis.costs import Quantities, annuity, cheapest, costs, quantities
from evsp_core.charts.costs import cost_chart
from evsp_core.model.errors import InputError
from evsp_core.model.prices import EXAMPLE_EUR_PER_KWH_BY_HOUR, Prices
from evsp_core.model.scenario import Depot
from evsp_core.readers.prices import read_prices
from evsp_core.store import Store
from tests.support.priced import candidate, twin_shuttles
from tests.support.small_day import mixed_day
from tests.support.yards import AWAY, HOME, bus_type, charge, overnight, plug, swapping_pair, trip, yard

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests/fixtures/prices-format-1.json"
DEAR_EVENING = Prices(electricity_eur_per_kwh_by_hour=[0.1] * 22 + [0.5] * 2, demand_eur_per_kw_year=31)


def counted(problem):
    own = candidate(problem)
    return quantities(own.problem, own.plan)


def plugs_of(found):
    return {part.charger: (part.plugs, part.power_kw) for part in found.plugs}


def priced(candidates):
    return {c.name: costs(quantities(c.problem, c.plan), Prices()) for c in candidates}


def test_the_worked_example_of_the_docs():
    found = costs(counted(twin_shuttles()), Prices())
    by_hand = {
        "buses": (1_160_000, 109_816),
        "batteries": (30_400, 5_065),
        "plugs": (570_000, 41_942),
        "sites": (2_670_000, 196_463),
        "energy": (0, 26_784),
    }
    assert {part: tuple(map(round, amount)) for part, amount in found.parts.items()} == by_hand
    assert (found.investment_eur, round(found.annual_eur), round(found.eur_per_km, 2)) == (4_430_400, 380_070, 2.55)
    rows = (ROOT / "docs/costs.md").read_text(encoding="utf-8").splitlines()
    for part, (once, a_year) in by_hand.items():
        assert any(
            row.startswith(f"| {part} |") and f"| {once:,} |" in row and f"| {a_year:,} |" in row for row in rows
        )


def test_prices_of_format_1_are_read_and_every_field_counts():
    prices = read_prices(FIXTURE)
    assert json.loads(prices.to_json()) == json.loads(FIXTURE.read_bytes())
    problem, plan = mixed_day()
    types = [bus.changed(name=name) for bus, name in zip(problem.scenario.bus_types, ["Mažas", "18 m"], strict=True)]
    rotations = tuple(replace(r, bus_type=bus.name) for r, bus in zip(plan.rotations, types, strict=True))
    problem = replace(problem, scenario=problem.scenario.changed(bus_types=types))
    found = costs(quantities(problem, replace(plan, rotations=rotations)), prices)
    assert found.parts == {
        "buses": pytest.approx((300_000 + 700_000, 100_000)),
        "batteries": pytest.approx((200 * 200, 8_000)),
        "plugs": pytest.approx((60_000 + 30 * 400 + 20_000 + 90 * 400, 8_000)),
        "sites": pytest.approx((1_200_000, 48_000)),  # its two depots are in one place
        "energy": pytest.approx((0, 180 * 300 * 0.25)),
    }


@pytest.mark.parametrize(("percent", "years"), [(4, 14), (0, 7), (1e-13, 20), (1e-6, 20), (100, 1), (12.5, 40)])
def test_the_yearly_payments_repay_the_price_exactly(percent, years):
    debt = 1.0
    for _ in range(years):
        debt = debt * (1 + percent / 100) - annuity(percent, years)
    assert debt == pytest.approx(0, abs=1e-9)


def test_a_plug_has_the_sources_price_at_their_two_powers_and_power_is_never_free():
    prices = Prices()
    assert (prices.plug_eur(90, on_depot=True), prices.plug_eur(450, on_depot=False)) == (120_000, 300_000)
    assert prices.plug_eur(150, on_depot=False) < prices.plug_eur(151, on_depot=False)


@pytest.mark.parametrize(
    ("name", "eur"),
    [("18 m", 780_000), ("Urbino 18.75m", 780_000), ("Articulated", 780_000), ("118 m", 580_000), ("18 mild", 580_000)],
)
def test_a_type_is_priced_by_its_name_unless_it_has_a_price(name, eur):
    assert Prices().bus_eur(name) == eur
    assert Prices(bus_eur_by_type={name: 1}).bus_eur(name) == 1
    assert bool(bus_price_notes([name], Prices())) == (eur == 580_000)


@pytest.mark.parametrize(
    ("chargers", "plugs", "note"),
    [
        ([plug(50)], {"Yard": (2, 50)}, "has no plug limit"),
        ([plug(300)], {"Yard": (1, 300)}, "has no plug limit"),
        ([plug(50, 1)], {"Yard": (2, 50)}, "the 2 plugs of 50 kW that it needs, not the scenario's 1"),
        ([plug(50, 9)], {"Yard": (9, 50)}, "the scenario's 9 plugs of 50 kW, although 2 would do"),
        ([], {"Depot": (2, 90)}, "has no charger"),
    ],
)
def test_a_depot_gets_the_plugs_that_its_night_needs(chargers, plugs, note):
    """Four buses lack 200 kWh each and stay for eight hours: 16 plug hours at 50 kW, and nearly 9 at 90 kW."""
    found = quantities(*yard([overnight(22, 6, 200)] * 4, chargers))
    assert plugs_of(found) == plugs
    assert (found.depot_sites, found.terminus_sites, found.short_buses) == (1, 0, 0)
    assert note in " ".join(cost_notes(found))


def test_chargers_away_from_the_depot_are_priced_as_drawn_and_share_their_site():
    day = [trip(6, 8, 100), charge("Open", 8, 9, 200), trip(9, 10, 200)]
    later = [trip(6, 9, 100), charge("Open", 9, 10, 200), trip(10, 11, 200)]
    chargers = [plug(300, name="Open", at=AWAY), plug(300, 4, "Idle", AWAY), plug(name="Far", at={"lat": 1, "lon": 1})]
    found = quantities(*yard([day, day, later], chargers))
    assert plugs_of(found) == {"Open": (2, 300), "Idle": (4, 300), "Far": (1, 50)}
    assert found.terminus_sites == 2
    assert "no bus charges there: Idle, Far" in cost_notes(found)[-1]


def test_a_depot_without_buses_or_charger_costs_nothing():
    depots = [Depot(name="Depot", **HOME), Depot(name="Spare", **AWAY)]
    assert quantities(*yard([overnight(22, 6, 10)], [], depots=depots)).depot_sites == 1


def test_a_night_that_no_plug_can_save_is_told():
    found = quantities(*yard([overnight(28, 5, 150)], [plug(50)]))
    assert "1 bus cannot be full again" in cost_notes(found)[-1]


def test_electricity_is_paid_on_the_grids_side_by_the_hour_and_by_the_peak():
    found = quantities(*swapping_pair())
    assert Quantities.model_validate_json(found.model_dump_json()) == found
    assert costs(found, Prices()).parts["energy"].annual_eur == pytest.approx(262.5 * 0.18 * 310)
    electricity, demand = costs(found, DEAR_EVENING).items[-2:]
    assert electricity.annual_eur == pytest.approx((87.5 * 0.5 + 175 * 0.1) * 310)
    assert (demand.name, demand.quantity, demand.annual_eur) == ("Demand charge", 63, 63 * 31)
    assert "timed for other prices" in cheapest_doubts([found], DEAR_EVENING)[-1]


def test_charging_that_is_timed_for_the_prices_keeps_out_of_the_dear_hours():
    assert DEAR_EVENING.tariff.per_kw == pytest.approx(0.1)
    found = quantities(*swapping_pair(), DEAR_EVENING.tariff)
    assert costs(found, DEAR_EVENING).items[-2].unit_eur == pytest.approx(0.1, abs=1e-3)
    assert cheapest_doubts([found], DEAR_EVENING) == []


def test_an_aged_battery_is_paid_for_whole():
    aged = bus_type().changed(battery_health_percent=80)
    assert quantities(*yard([[trip(6, 22, 0)]], [plug()], bus_types=[aged])).fleet[0].battery_kwh == 200


def test_the_example_tariff_has_the_example_mean_and_is_called_an_example():
    assert sum(EXAMPLE_EUR_PER_KWH_BY_HOUR) / 24 == pytest.approx(Prices().electricity_eur_per_kwh, abs=0.002)
    assert example_note([], Prices.examples()) == "The prices are examples, not quotes."
    example = Prices(electricity_eur_per_kwh_by_hour=EXAMPLE_EUR_PER_KWH_BY_HOUR)
    assert example_note([], example) == "The prices are examples, not quotes."
    assert example_note([], DEAR_EVENING).startswith("Some of")
    assert example_note(["Mažas"], read_prices(FIXTURE)) == ""


def test_the_cheapest_never_saves_by_leaving_trips_out_and_follows_the_prices():
    nothing, charged, large = map(
        counted, [twin_shuttles(battery_kwh=10), twin_shuttles(), twin_shuttles(battery_kwh=240, chargers=[])]
    )
    assert nothing.unserved == 24
    assert cheapest([None, nothing, charged, large, large], Prices()) == 3
    assert cheapest([None, nothing, charged, large], Prices(battery_eur_per_kwh=2000)) == 2
    assert cheapest([None], Prices()) is None


def test_the_cheapest_owns_up_to_a_narrow_lead_and_to_its_night():
    charged, large = counted(twin_shuttles()), counted(twin_shuttles(battery_kwh=240, chargers=[]))
    prices, large = Prices(), large.changed(short_buses=0)
    assert cheapest_doubts([None, charged, large], prices) == []
    for rival in large.changed(energy_kwh=large.energy_kwh + 1), charged.changed(lower_bound=0):
        assert "1 other point could cost as little" in cheapest_doubts([large, rival], prices)[0]
    assert cheapest_doubts([charged, large.changed(short_buses=2)], prices) == [
        "At the cheapest point, 2 buses cannot be full again by morning."
    ]


def test_the_verdict_ranks_only_like_with_like_and_owns_up_to_an_unproven_fleet():
    nothing = candidate(twin_shuttles("Nothing", battery_kwh=10))
    charged, bare = candidate(twin_shuttles("Charged")), candidate(twin_shuttles("Bare", chargers=[]))
    bare = replace(bare, plan=replace(bare.plan, lower_bound=6))
    assert cost_verdict([nothing, bare, charged], priced([nothing, bare, charged])) == [
        "“Charged” costs least: €380,000 a year, €177,000 less than “Bare”.",
        "Not ranked, for serving fewer trips: “Nothing”.",
    ]
    bare = replace(bare, plan=replace(bare.plan, lower_bound=2))
    assert "could put “Bare” ahead" in cost_verdict([bare, charged], priced([bare, charged]))[1]


@pytest.mark.parametrize(("annual", "total"), [(True, 380.070), (False, 4.4304)])
def test_the_bars_add_up_to_the_total(annual, total):
    figure = cost_chart(priced([candidate(twin_shuttles("<b>"))]), annual)
    assert sum(trace.x[0] for trace in figure.data if trace.type == "bar") == pytest.approx(total, rel=1e-5)
    assert figure.layout.yaxis.ticktext == ("&lt;b&gt;",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"intrest_percent": 3}', "did you mean 'interest_percent'"),
        ('{"format": 2, "tram_eur": 1}', "update the program"),
        ('{"bus_life_years": 0}', "bus_life_years: should be greater than or equal to 1"),
        ('{"bus_eur_by_type": {"Long": -1}}', "bus_eur_by_type, Long: should be greater"),
        ('{"electricity_eur_per_kwh": 0,18}', "decimal point"),
        ('{"electricity_eur_per_kwh_by_hour": [0.1, 0.2]}', "needs 24 prices, one for each hour from midnight, not 2"),
        ('{"demand_eur_per_kw_year": -1}', "demand_eur_per_kw_year: should be greater"),
        ('{"coldest_month_c": 3}', "give both coldest_month_c and warmest_month_c"),
        ('{"coldest_month_c": 30, "warmest_month_c": 3}', "is warmer than the warmest"),
        ('{"driver_eur_per_hour": true}', "cannot be true or false"),
        ('{"bus_types": []}', "is a scenario"),
    ],
)
def test_bad_prices_are_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "prices.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_prices(tmp_path / "prices.json")


def test_prices_survive_a_restart(tmp_path):
    assert Store(tmp_path).prices() == Prices.examples()
    for prices in (Prices(interest_percent=1), read_prices(FIXTURE), DEAR_EVENING, Prices()):
        Store(tmp_path).set_prices(prices)
        assert Store(tmp_path).prices() == prices
