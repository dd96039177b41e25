"""A plan that repeats daily tells the same night in every chart, file and command."""

import io
import json
import re
from dataclasses import replace

import pandas as pd
import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

import evsp_core
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.rotations import bus_totals, event_table, rotation_table, shown_events
from evsp_core.analysis.sites import charging
from evsp_core.charts.gantt import gantt_chart
from evsp_core.charts.load import site_chart
from evsp_core.cli import evsp
from evsp_core.exports.formats import export
from evsp_core.exports.spreadsheet_csv import events_csv
from evsp_core.jobs import Request
from evsp_core.model.prices import Prices
from evsp_core.solvers.options import Options
from tests.support.yards import HOUR, bus_type, overnight, plug, swapping_pair, trip, yard

CHEAP_FROM_1 = Prices(electricity_eur_per_kwh_by_hour=[0.5] + [0.1] * 5 + [0.5] * 18, demand_eur_per_kw_year=10)


def made(kind, problem, plan, prices=None):
    return export(kind, [Candidate("Pair", problem, plan)], prices or Prices(), None)


def sheet(book, title):
    head, *rows = book[title].values
    return pd.DataFrame(rows, columns=head)


def test_the_gantt_chart_shows_the_night_and_tomorrows_rotation():
    problem, plan = swapping_pair()
    traces = {trace.name: trace for trace in gantt_chart(shown_events(problem, plan), [2, 1]).data}
    assert traces["Charging at night"].x == (22 * HOUR, 28 * HOUR, None, 28 * HOUR, 30 * HOUR, None)
    assert dict(zip(traces["tomorrow"].y, traces["tomorrow"].text, strict=True)) == {1: "→ Bus 2", 0: "→ Bus 1"}
    assert any("+150 kWh at up to 50 kW" in text for text in traces["hover"].hovertext)


def test_a_buss_totals_are_those_of_its_day_and_its_events_end_with_the_night():
    problem, plan = swapping_pair()
    events = shown_events(problem, plan)
    assert bus_totals(events).loc[1, ["end_s", "used_kwh", "charging_stops"]].tolist() == [22 * HOUR, 120, 0]
    assert rotation_table(events)[["Leaves with (%)", "Tomorrow runs"]].to_numpy().tolist() == [[75, 2], [90, 1]]
    night = event_table(events).iloc[1]
    assert night[["What", "Power limit (kW)", "Charge after"]].tolist() == ["Charging at night", 50, 90]


def test_a_sites_chart_has_its_limits_load_and_price():
    load = charging(*swapping_pair()).loads["Yard"]
    figure = site_chart(load, 2, 80, CHEAP_FROM_1.tariff.per_kwh)
    assert [note.text for note in figure.layout.annotations] == ["Peak: 63 kW", "Grid limit: 80 kW", "Plug limit: 2"]
    at_25 = list(figure.data[0].x).index(25 * HOUR)
    assert [trace.y[at_25] for trace in figure.data] == [25, 1, 0.1]
    assert figure.data[2].y[at_25 - 1] == 0.5


def test_events_csv_has_the_night_only_if_the_plan_repeats():
    table = pd.read_csv(io.BytesIO(events_csv(swapping_pair()[1])))
    assert table["kind"].tolist() == ["trip", "night"] * 2
    assert table.loc[1, ["end", "next_bus", "limit_kw"]].tolist() == ["28:00:00", 2, 50]
    one_day = charging(*yard([overnight(22, 6, 80)], [plug()])).plan
    assert pd.read_csv(io.BytesIO(events_csv(one_day)))["kind"].tolist() == ["trip"]


def test_the_workbook_has_the_order_the_night_and_each_step_of_power():
    book = load_workbook(io.BytesIO(made("xlsx", *swapping_pair()).content))
    facts = {row[0]: row[1] for row in book["Summary"].values if row}
    assert (facts["Plugs to order"], facts["Grid connection to order (kW)"], facts["Repeats daily"]) == (1, 63, "yes")
    assert sheet(book, "Rotations")["Tomorrow runs"].tolist() == [2, 1]
    assert sheet(book, "Charging")["From the grid (kWh)"].tolist() == [187.5, 75]
    assert sheet(book, "Power steps")["Power limit (kW)"].tolist() == [50, 20, 30]
    (site,) = sheet(book, "Chargers").to_dict("records")
    assert (site["Peak (kW)"], site["Grid limit (kW)"], site["Efficiency (%)"]) == (63, 80, 80)


def test_the_report_has_the_order_and_keeps_its_name_as_text():
    page = made("html", *swapping_pair("<b>Yard", min_stay_min=5)).content.decode()
    for words in (
        "Order 1 plug and 63 kW of grid connection for “&lt;b&gt;Yard”.",
        "All 2 buses are ready for tomorrow.",
        "The day repeats",
        "for at least 5 min",
        "80 % reach the battery",
        "→ 2",
    ):
        assert words in page
    assert "<b>Yard" not in page and "leaves out the night" not in page


def test_the_report_lists_the_rules_of_energy_and_the_tariff():
    bus = bus_type().changed(battery_health_percent=80, auxiliary_kw=5, consumption_by_line={"7": 2})
    problem, plan = yard([[trip(6, 6, 100)]], [plug()], bus_types=[bus])
    page = made("html", problem, plan, CHEAP_FROM_1).content.decode()
    for words in ("holds 160 kWh", "5 kW of heating", "2 kWh/km on line 7", "€0.1 from 01:00", "Demand charge (kW)"):
        assert words in page


def test_tods_says_that_it_leaves_out_the_night():
    assert "which block it runs next day" in made("tods", *swapping_pair()).notes[-1]


def test_a_job_keeps_its_tariff(tmp_path):
    Request(1, swapping_pair()[0], Options(), {"plugs": [1]}, tariff=CHEAP_FROM_1.tariff).write(tmp_path)
    assert Request.read(tmp_path).tariff == CHEAP_FROM_1.tariff


def test_a_result_times_its_plan_for_its_prices(tmp_path):
    problem, plan = swapping_pair()
    plan = replace(plan, managed_for=None)
    result = evsp_core.Result(plan, problem.timetable, problem.scenario, prices=CHEAP_FROM_1)
    loads = result.loads()
    assert loads["kw"][loads["eur_per_kwh"] == 0.5].sum() / 60 < 15  # one plug would lack 12.5 kWh in five hours
    assert result.night()["next_bus"].unique().tolist() == [2, 1]
    result.write(tmp_path)
    assert json.loads((tmp_path / "plan.json").read_bytes())["managed_for"] == CHEAP_FROM_1.tariff.digest
    again = evsp_core.read_run(tmp_path, prices=CHEAP_FROM_1)
    assert again.loads().equals(loads)
    assert again.costs() == pytest.approx(result.costs())
    assert evsp_core.read_run(tmp_path).chargers()["kw_needed"][0] < result.chargers()["kw_needed"][0]


def test_solve_writes_the_charging_that_its_summary_and_the_exports_are_about(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem, _ = swapping_pair()
    files = {"trips.csv": problem.timetable.to_csv(), "s.json": problem.scenario.to_json()}
    for name, text in (files | {"p.json": CHEAP_FROM_1.to_json()}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")

    def run(line):
        result = CliRunner().invoke(evsp, line.split())
        assert result.exit_code == 0, result.output
        return result.output

    order = re.search("Order .*", run("solve trips.csv --scenario s.json --prices p.json --method greedy --out run"))[0]
    assert json.loads((tmp_path / "run/plan.json").read_bytes())["managed_for"] == CHEAP_FROM_1.tariff.digest
    assert "timed anew" not in run("export run --format html --prices p.json --out report.html")
    assert order in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "timed anew" in run("cost run")
