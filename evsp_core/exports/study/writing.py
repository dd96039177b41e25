"""A study as the bytes of its file."""

from collections.abc import Mapping

import numpy as np

from evsp_core.exports.files import zipped
from evsp_core.exports.provenance import provenance_of
from evsp_core.exports.study import layout
from evsp_core.exports.study.layout import CaseEntry, Index, RoadsEntry, Study, TimetablePart
from evsp_core.model.deadheads import termini_and_sites
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.readers.limits import MAX_FILE_BYTES


def study_zip(study: Study) -> bytes:
    if len(study.cases) > layout.MAX_SCENARIOS:
        raise InputError(
            f"A study holds up to {layout.MAX_SCENARIOS} scenarios, not {len(study.cases):,}. Delete some."
        )
    writer = _StudyWriter(study)
    entries = []
    for number, (problem, plan) in enumerate(study.cases, start=1):
        if plan:
            writer.parts[layout.plan_part(number)] = plan.to_json().encode()
        distances = {"deadheads": writer.deadheads(problem.deadheads.rows), "roads": writer.roads(problem, number)}
        entries.append(CaseEntry.from_dict({"scenario": problem.scenario, "has_plan": plan is not None} | distances))
    index = Index(format=2, has_feed=study.feed is not None, prices=study.prices, scenarios=entries)
    parts = {layout.INDEX: index.model_dump_json(indent=1).encode(), layout.TIMETABLE: writer.timetable()}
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

    def timetable(self) -> bytes:
        timetable = self.study.timetable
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

    def roads(self, problem: Problem, case: int) -> RoadsEntry | None:
        if (roads := problem.deadheads.roads) is None:
            return None
        termini, sites = termini_and_sites(self.study.timetable, problem.scenario)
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
