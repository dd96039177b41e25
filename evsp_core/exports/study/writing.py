"""A study as the bytes of its file."""

from collections.abc import Mapping

import numpy as np

from evsp_core.exports.files import zipped
from evsp_core.exports.provenance import provenance_of
from evsp_core.exports.study import layout
from evsp_core.exports.study.layout import Case, CaseEntry, DayEntry, Index, RoadsEntry, Study, TimetablePart
from evsp_core.model.deadheads import termini_and_sites
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable
from evsp_core.model.week import Day
from evsp_core.readers.limits import MAX_FILE_BYTES


def study_zip(study: Study) -> bytes:
    if len(study.cases) > layout.MAX_SCENARIOS:
        raise InputError(
            f"A study holds up to {layout.MAX_SCENARIOS} scenarios, not {len(study.cases):,}. Delete some."
        )
    writer = _StudyWriter(study)
    entries = [writer.case(number, case, study.timetable) for number, case in enumerate(study.cases, start=1)]
    days = [writer.day(*pair) for pair in enumerate(study.week.days if study.week else (), start=len(entries) + 1)]
    index = Index(format=2, has_feed=study.feed is not None, prices=study.prices, scenarios=entries, week=days)
    parts = {
        layout.INDEX: index.model_dump_json(indent=1).encode(),
        layout.TIMETABLE: writer.timetable(study.timetable),
    }
    parts |= writer.parts | ({} if study.feed is None else {layout.FEED: study.feed})
    layout.check_sizes({name: len(content) for name, content in parts.items()}, "The study")
    if len(content := zipped(parts)) > MAX_FILE_BYTES:
        raise InputError(f"The study would pass the {MAX_FILE_BYTES >> 20} MB that can be opened. Use a smaller feed.")
    return content


class _StudyWriter:
    """What several scenarios have in common is written once."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.parts: dict[str, bytes] = {}
        self._tables: list[Mapping] = []
        self._termini: dict[str, int] = {}
        self._networks: dict[str, int] = {}

    def case(self, number: int, case: Case, timetable: Timetable) -> CaseEntry:
        problem, plan = case
        if plan:
            self.parts[layout.plan_part(number)] = plan.to_json().encode()
        distances = {
            "deadheads": self.deadheads(problem.deadheads.rows),
            "roads": self.roads(problem, number, timetable),
        }
        return CaseEntry.from_dict({"scenario": problem.scenario, "has_plan": plan is not None} | distances)

    def day(self, number: int, day: Day) -> DayEntry:
        if not (day.timetable and day.problem):
            return DayEntry(day=day.name, date=day.date, case=None)
        self.parts[layout.day_part(day.name)] = self.timetable(day.timetable)
        return DayEntry(day=day.name, date=day.date, case=self.case(number, Case(day.problem, day.plan), day.timetable))

    def timetable(self, timetable: Timetable) -> bytes:
        fields = {name: getattr(timetable, name) for name in ("date", "route_types", "agencies")} | {
            **provenance_of(timetable),
            "paths": [(path.line, path.points) for path in timetable.paths],
            "trips": list(zip(*(values.tolist() for _, values in timetable.trips.items()), strict=True)),
        }
        return TimetablePart.from_dict(fields, "The timetable").model_dump_json().encode()

    def deadheads(self, rows: Mapping) -> int | None:
        if not rows:
            return None
        if rows not in self._tables:
            self._tables.append(rows)
            values = np.array([(*origin, *target, *leg) for (origin, target), leg in rows.items()], dtype="<f8")
            self.parts[layout.deadheads_part(len(self._tables))] = values.tobytes()
        return self._tables.index(rows) + 1

    def roads(self, problem: Problem, case: int, timetable: Timetable) -> RoadsEntry | None:
        if (roads := problem.deadheads.roads) is None:
            return None
        termini, sites = termini_and_sites(timetable, problem.scenario)
        shared = self._termini.setdefault(roads.among_termini.digest, len(self._termini) + 1)
        for name, origins, targets in (
            (layout.roads_part("termini", shared), termini, termini),
            (layout.roads_part("from-sites", case), sites, (*termini, *sites)),
            (layout.roads_part("to-sites", case), termini, sites),
        ):
            if name not in self.parts:
                self.parts[name] = roads.between(origins, targets).astype("<i4").tobytes()
        network = self._network(roads.source.network) if roads.source.network else None
        return RoadsEntry(name=roads.source.name, termini=shared, network=network, off_map=sorted(roads.off_map))

    def _network(self, digest: str) -> int:
        if digest not in self._networks:
            self._networks[digest] = number = len(self._networks) + 1
            for name, array in self.study.networks[digest].arrays.items():
                self.parts[layout.roads_part(name, number)] = array.astype(layout.NETWORK_ARRAYS[name][0]).tobytes()
        return self._networks[digest]
