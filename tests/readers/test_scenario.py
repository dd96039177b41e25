import json

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.readers.prices import read_prices
from evsp_core.readers.report import Report
from evsp_core.readers.scenario import read_scenario
from tests.support.feeds import told, write_file

TEXT = """{
  "name": "Süd",
  "bus_types": [{"name": "12 m", "battery_kwh": 300, "consumption_kwh_per_km": 1.4}],
  "depots": [{"name": "Depot", "lat": 52.5, "lon": 13.3}]
}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_reads_in_any_usual_encoding(tmp_path, encoding):
    report = Report()
    scenario = read_scenario(write_file(tmp_path, TEXT.encode(encoding), "s.json"), report=report)
    assert scenario == Scenario.from_dict(json.loads(TEXT))
    assert bool(report.notices) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("13.3}]", "13.3},]"), "s.json, line 4, column 5[78]: JSON allows no comma"),
        (TEXT.replace("1.4", "1,4"), "line 3, column 82: JSON needs a decimal point"),
        (TEXT.replace('"Süd"', "“Süd”"), "line 2, column 11: JSON needs straight double quotation marks"),
        (TEXT[:-1], "line 5, column 1: the file ends too early"),
        (TEXT.replace('"lat": 52.5', '"lat": 52.5, "lat": 50'), "'lat' stands 2 times"),
        (TEXT.replace("300", "NaN"), "battery_kwh: should be a finite number"),
        (TEXT.replace("300", "true"), "'battery_kwh' cannot be true or false"),
        (TEXT.replace("battery_kwh", "battery"), "did you mean 'battery_kwh'"),
        (TEXT.replace("{", '{"format": 2,', 1), "update the program"),
        (TEXT.replace("{", '{"date": "01.03.2024",', 1), "date: '01.03.2024' is not written like 2018-06-01"),
        ("[]", "should be a set of fields"),
        ("[" * 100_000, "nesting is too deep"),
        ("", "s.json is empty"),
    ],
    ids=range(13),
)
def test_a_fault_is_named_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_scenario(write_file(tmp_path, content, "s.json"))


@pytest.mark.parametrize(
    ("field", "fractions", "per_cent"),
    [("reserve_percent", 0.2, 20), ("charging_curve", [[0, 300], [0.8, 300], [1, 60]], [[0, 300], [100, 60]])],
)
def test_fractions_in_place_of_per_cent_get_a_notice(tmp_path, field, fractions, per_cent):
    for value in fractions, per_cent:
        text = TEXT.replace("1.4", f'1.4, "{field}": {value}')
        read_scenario(write_file(tmp_path, text, "s.json"), report=(report := Report()))
        assert [field in notice.text for notice in report.notices] == [True] * (value is fractions)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_scenario(tmp_path / "gone.json")
    with pytest.raises(InputError, match=r"is a folder|cannot be read"):
        read_scenario(tmp_path)


def test_a_point_that_may_separate_thousands_gets_a_notice(tmp_path):
    report = Report()
    read_prices(write_file(tmp_path, '{"bus_12m_eur": 550.000}', "prices.json"), report=report)
    assert "'bus_12m_eur' of 550.000 is read as 550." in told(report, "read")


@pytest.mark.parametrize("read", [read_scenario, read_prices])
def test_a_newer_format_is_named_before_any_other_fault(tmp_path, read):
    with pytest.raises(InputError, match=r"has format 2, .* update the program"):
        read(write_file(tmp_path, '{"new": {"switch": true}, "date": "soon", "format": 2}', "s.json"))
