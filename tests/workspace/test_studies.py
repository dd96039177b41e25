"""A study from one planner's work into another's."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from evsp_core.exports.files import zipped
from evsp_core.exports.gtfs import gtfs_zip
from evsp_core.exports.study import layout, study_zip
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.store import FILE_NAME, Store
from evsp_core.workspace.importing import upload_extract, use_server
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.studies import accept_claims, feed_of, open_study, study_of
from tests.support.harbour import harbour, harbour_feed, members
from tests.support.osrm import StandIn
from tests.support.shuttle import EAST, FAR, WEST, charger, open_work, shuttle, solved
from tests.support.streets import NORTH_EAST, shuttle_streets
from tests.support.worked_example import small_problem

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "study-format-1.zip"


@pytest.fixture
def sender(tmp_path):
    return open_work(tmp_path / "sender", shuttle())


@pytest.fixture
def colleague(tmp_path):
    return open_work(tmp_path / "colleague", small_problem())


def save(workspace, name, **bounds):
    plan = replace(solved(workspace.draft.problem).plan, **bounds)
    workspace.draft.offer(workspace.draft.timetable_id, Solved(workspace.draft.problem, plan))
    workspace.save(name)


def put_charger(workspace, place):
    workspace.draft.edit(lambda scenario: scenario.changed(chargers=[charger(at=place)]))


def file_of(workspace):
    return study_zip(study_of(workspace.store, workspace.draft.timetable_id))


def saved(workspace):
    found = (workspace.store.load(entry.id) for entry in workspace.store.scenarios(workspace.draft.timetable_id))
    return {own.problem.scenario.name: (own.problem.scenario, own.problem.deadheads, own.plan) for own in found}


def everything(workspace):
    with closing(sqlite3.connect(workspace.store.home / FILE_NAME)) as db:
        return list(db.iterdump()), sorted(workspace.store.home.glob("sources/*/*"))


def test_a_study_round_trips_with_its_feed_and_prices(tmp_path, sender, colleague):
    problem, _ = harbour(feed := harbour_feed(tmp_path))
    sender.use_timetable(problem.timetable, feed)
    sender.draft.load_scenario(problem.scenario)
    save(sender, "=All <lines>")
    yard, quay = problem.scenario.depots[0].place, problem.scenario.chargers[0].place
    sender.draft.set_deadheads(DeadheadTable({(yard, quay): (1 / 3, 61)}))
    sender.draft.edit(lambda scenario: scenario.changed(lines=["1"]))
    save(sender, "Line 1")
    sender.draft.edit(lambda scenario: scenario.changed(min_layover_min=3))
    sender.store.set_prices(Prices(interest_percent=6))

    accept_claims(colleague, open_study(colleague, "study.zip", file_of(sender)))
    colleague = Workspace(Store(colleague.store.home))
    mine, theirs = sender.draft.timetable, colleague.draft.timetable
    assert theirs.trips.equals(mine.trips)
    assert all(
        getattr(theirs, part) == getattr(mine, part) for part in ("name", "date", "route_types", "notices", "paths")
    )
    unsaved = sender.draft.problem.scenario.changed(name="Line 1 (unsaved)"), sender.draft.problem.deadheads, None
    assert saved(colleague) == saved(sender) | {"Line 1 (unsaved)": unsaved}
    assert colleague.store.prices().interest_percent == 6
    shown = colleague.store.load(colleague.store.scenarios(colleague.draft.timetable_id)[1].id)
    kept = feed_of(colleague.store, shown.problem.timetable)
    assert gtfs_zip(shown.problem, shown.plan, kept).content == gtfs_zip(shown.problem, shown.plan, feed).content


def test_a_study_brings_its_currency_and_leaves_the_colleague_in_miles(sender, colleague):
    save(sender, "Base")
    sender.store.set_prices(Prices(interest_percent=6, currency="£"))
    colleague.store.set_prices(Prices.examples().changed(currency="$", miles=True))
    assert open_study(colleague, "study.zip", file_of(sender)).prices is None
    assert colleague.store.prices() == Prices(interest_percent=6, currency="£", miles=True)


def test_a_bound_in_the_file_counts_only_once_it_is_accepted(sender, colleague):
    put_charger(sender, FAR)  # without any charger, the colleague could prove the bound
    save(sender, "Proven", lower_bound=3, diesel_buses=2)
    opened = open_study(colleague, "study.zip", file_of(sender))
    plan = colleague.draft.solved.plan
    assert (plan.buses, plan.lower_bound, plan.diesel_buses) == (3, 1, 1)
    assert [(claim.name, claim.solved.plan.lower_bound, claim.own_bound) for claim in opened.claims] == [
        ("Proven", 3, 1)
    ]
    accept_claims(colleague, opened)
    assert colleague.draft.solved.plan.status == saved(colleague)["Proven"][2].status == "optimal"
    assert open_study(colleague, "study.zip", file_of(sender)).claims == []


def test_opening_keeps_all_that_the_colleague_has(tmp_path, sender):
    save(sender, "Base")
    sender.store.set_prices(Prices(interest_percent=6))
    colleague = open_work(tmp_path / "colleague", shuttle(battery_kwh=100))
    save(colleague, "Base")
    put_charger(colleague, EAST)
    colleague.store.set_prices(Prices(interest_percent=2))
    own, draft = saved(colleague), colleague.draft.problem

    opened = open_study(colleague, "study.zip", file_of(sender))
    assert list(saved(colleague)) == ["Base", "Base (2)"]
    assert saved(colleague)["Base"] == own["Base"]
    assert "“Base” as “Base (2)”" in opened.notes[-1]
    assert (colleague.draft.problem, len(colleague.store.timetables())) == (draft, 1)
    assert (colleague.store.prices().interest_percent, opened.prices.interest_percent) == (2, 6)
    once = everything(colleague)
    assert "nothing added" in open_study(colleague, "study.zip", file_of(sender)).notes[0]
    assert everything(colleague) == once


def test_a_drag_follows_the_extract_that_came_along(sender, colleague):
    upload_extract(sender, "city.osm", shuttle_streets())
    put_charger(sender, FAR)
    save(sender, "On roads")
    open_study(colleague, "study.zip", file_of(sender))
    assert saved(colleague)["On roads"][1] == sender.draft.problem.deadheads
    for workspace in (sender, colleague):
        put_charger(workspace, NORTH_EAST)
    assert colleague.draft.problem.deadheads.roads.leg(WEST, NORTH_EAST) is not None
    assert colleague.draft.problem.deadheads == sender.draft.problem.deadheads


def test_the_server_of_a_study_is_not_asked_until_the_planner_connects(sender, colleague):
    with StandIn() as server:
        use_server(sender, server.url)
        save(sender, "Served")
        server.requests.clear()
        assert "nothing added" in open_study(sender, "own.zip", file_of(sender)).notes[0]
        open_study(colleague, "study.zip", file_of(sender))
        colleague = Workspace(Store(colleague.store.home))
        assert colleague.draft.problem.deadheads.roads.blocks == sender.draft.problem.deadheads.roads.blocks
        put_charger(colleague, EAST)
        with pytest.raises(InputError, match=r"came with a study.*connect to it under Roads"):
            put_charger(colleague, FAR)
        assert server.requests == []
        use_server(colleague, server.url)
        put_charger(colleague, FAR)
        assert colleague.draft.problem.deadheads.roads.has(FAR)


def test_the_first_format_opens_also_when_its_folder_was_zipped_again(colleague):
    again = zipped({f"study/{name}": content for name, content in members(FORMAT_1.read_bytes()).items()})
    open_study(colleague, "again.zip", again)
    plans = {name: plan and plan.buses for name, (_, _, plan) in saved(colleague).items()}
    assert plans == {"Table": 3, "Extract": 1, "Server": None}
    assert saved(colleague)["Table"][1].rows == {(WEST, EAST): (7.5, 900)}
    assert (colleague.store.prices().interest_percent, colleague.snapshot().timetable_entry.source.name) == (
        6,
        "Shuttle.zip",
    )


def test_the_second_format_keeps_the_count_of_trips_left_out(colleague):
    open_study(colleague, "study.zip", FORMAT_1.with_name("study-format-2.zip").read_bytes())
    plans = {name: plan and plan.buses for name, (_, _, plan) in saved(colleague).items()}
    assert (plans, colleague.draft.timetable.trips_left_out) == ({"Table": 3, "Extract": 1, "Server": None}, 3)


def edited(part, change):
    def edit(parts):
        change(data := json.loads(parts[part]))
        parts[part] = json.dumps(data).encode()

    return edit


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (edited(layout.INDEX, lambda index: index.update(format=3, other=1)), "format 3.*update the program"),
        (edited(layout.INDEX, lambda index: index["scenarios"][1]["roads"].update(termini="../x")), "termini: should"),
        (edited(layout.TIMETABLE, lambda t: t["trips"][0].__setitem__(3, 91)), "trips, entry 1, entry 4: should"),
        (edited("plans/2.json", lambda plan: plan["rotations"][0]["events"].pop(0)), "'Extract'.* does not fit"),
        (lambda parts: parts.pop("plans/1.json"), "plans/1.json: this part is missing"),
        (lambda parts: parts.update({"deadheads/1.bin": np.full(6, np.nan).tobytes()}), "out of range"),
        (lambda parts: parts.update({"roads/termini-1.bin": bytes(12)}), "does not fit the places"),
        (lambda parts: parts.update({"roads/ends-1.bin": b"\x7f" * len(parts["roads/ends-1.bin"])}), "do not fit"),
        (lambda parts: parts.update({layout.FEED: b"PK nonsense"}), "The feed in study.zip cannot be used"),
        (lambda parts: parts.update({layout.TIMETABLE: [bytes(2**20)] * 101}), "too large: 101 MB unpacked"),
        (lambda parts: parts.pop(layout.INDEX), "is not a study file"),
    ],
)
def test_a_faulty_study_changes_nothing(colleague, damage, message):
    damage(parts := members(FORMAT_1.read_bytes()))
    before = everything(colleague)
    with pytest.raises(InputError, match=message):
        open_study(colleague, "study.zip", zipped(parts))
    assert everything(colleague) == before


def test_no_name_in_a_study_leads_outside_the_store(tmp_path, colleague):
    parts, outside = members(FORMAT_1.read_bytes()), tmp_path / "outside"
    edited(layout.TIMETABLE, lambda timetable: timetable.update(name="../../../outside"))(parts)
    parts |= dict.fromkeys(["../outside", str(outside), "plans/../../outside", "evsp_core/__init__.py"], b"x")
    before = set(tmp_path.rglob("*"))
    open_study(colleague, "../study.zip", zipped(parts))
    kept = colleague.snapshot().timetable_entry.source
    assert set(tmp_path.rglob("*")) - before == {kept, kept.parent, colleague.store.home / "sources"}


def test_a_failure_at_the_last_step_takes_back_the_first(colleague, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    before = everything(colleague)
    monkeypatch.setattr(Store, "set_prices", full)
    with pytest.raises(InputError, match="disk is full"):
        open_study(colleague, "study.zip", FORMAT_1.read_bytes())
    assert everything(colleague) == before
