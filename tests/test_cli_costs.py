"""`evsp cost` and `evsp blocks`."""

import csv
import io

import pytest
from click.testing import CliRunner

from evsp_core.cli import evsp
from evsp_core.exports.run_folder import write_run
from evsp_core.model.errors import InputError
from tests.support.priced import twin_shuttles
from tests.support.shuttle import shuttle, solved


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Run a command beside three run folders: (rows of standard output, standard error)."""
    monkeypatch.chdir(tmp_path)
    for name, problem in {"charged": twin_shuttles(), "bare": twin_shuttles(chargers=[]), "plain": shuttle()}.items():
        write_run(tmp_path / name, problem, solved(problem).plan)

    def call(*arguments):
        result = CliRunner().invoke(evsp, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return list(csv.DictReader(io.StringIO(result.stdout))), result.stderr

    return call


def test_cost_writes_a_row_for_each_folder_at_the_prices_given(call, tmp_path):
    (tmp_path / "prices.json").write_text("{}")
    rows, said = call("cost", "charged", "bare", "--prices", "prices.json")
    assert [(row["scenario"], row["buses"]) for row in rows] == [("charged", "2"), ("bare", "6")]
    assert (float(rows[0]["investment_eur"]), round(float(rows[0]["annual_eur"]))) == (4_430_400, 380_070)
    assert "“charged” costs least" in said
    assert "Not counted: drivers" in said
    (tmp_path / "prices.json").write_text('{"bus_12m_eur": 80000}')
    assert float(call("cost", "charged", "--prices", "prices.json")[0][0]["investment_eur"]) == 3_430_400
    (tmp_path / "prices.json").write_text('{"bus_12m_eur": 550.000}')
    assert "550.000" in call("cost", "charged", "--prices", "prices.json")[1]
    with pytest.raises(InputError, match="nowhere"):
        call("cost", "charged", "--prices", "nowhere.json")


def test_cost_sets_the_fleet_against_diesel_and_says_what_a_year_is(call, tmp_path):
    (row,), said = call("cost", "charged", "--days", "250")
    assert list(row)[9:18:4] == ["buses_investment_eur", "buses_annual_eur", "energy_annual_eur"]  # as released
    assert (row["baseline_buses"], row["spare_buses"], row["days_from"]) == ("2", "1", "prices")
    assert (float(row["litres_saved"]), float(row["drivers_annual_eur"])) == (480 * 250 * 0.449, 23 * 250 * 30)
    assert "more than diesel buses alone" in said
    assert "A year counts as 250 days" in said
    (tmp_path / "old.json").write_text('{"days_per_year": 250}')
    assert "give --all-items" in call("cost", "charged", "--prices", "old.json")[1]
    added = call("cost", "charged", "--prices", "old.json", "--all-items")[0][0]
    assert added["investment_eur"] == row["investment_eur"]
    with pytest.raises(InputError, match="between 1 and 366"):
        call("cost", "charged", "--days", "0")


def test_blocks_writes_a_row_for_each_block_beside_the_planned_fleet(call):
    rows, said = call("blocks", "bare")
    assert [(r["block_id"], r["verdict"], r["shortfall_kwh"]) for r in rows] == [(b, "short", "160.0") for b in "AB"]
    assert "0 of today's 2 blocks" in said
    assert "takes 6 buses" in said
    rows, said = call("blocks", "plain")
    assert not rows
    assert "no block_id" in said
