import json
from dataclasses import replace

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from tests.support.worked_example import FORMAT_1, small_plan

STORED = json.loads((FORMAT_1 / "plan.json").read_bytes())


def test_format_1_still_opens_and_is_written_back_unchanged():
    assert json.loads(small_plan().to_json()) == STORED


def test_a_plan_is_optimal_exactly_when_it_meets_its_bound():
    proven, unproven = small_plan(), replace(small_plan(), lower_bound=1, diesel_buses=1)
    assert (proven.status, unproven.status) == ("optimal", "feasible")
    assert "2, proven minimal" in proven.summary()
    assert "2, at least 1 needed" in unproven.summary()
    assert unproven.proof == "the minimum is between 1 and 2"


def test_a_plan_that_serves_nothing_claims_no_proof_but_keeps_its_status():
    empty = Plan("greedy", 0, 0, 0.0, ())
    assert empty.summary().startswith("Buses: 0, no trip can be served (")
    assert json.loads(empty.to_json())["status"] == "optimal"


def test_each_event_starts_with_the_energy_that_the_one_before_left():
    events = small_plan().events
    assert events["kwh_start"].tolist() == [20, 17, 12, 16, 12, 6, 20, 17, 13]
    assert events["percent_end"].min() == 20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(STORED | {"format": 2}), "update the program"),
        (json.dumps({"format": 1}), "the field 'rotations' is missing"),
        (json.dumps(STORED)[:100], "cannot be read as a plan"),
        ("[]", "cannot be read as a plan"),
    ],
    ids=["newer", "incomplete", "cut off", "a list"],
)
def test_a_file_that_is_no_plan_of_this_version_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Plan.from_json(text)
