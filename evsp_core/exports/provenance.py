"""What a timetable knows of its reading and a table of its trips does not, for run folders, studies and the store."""

from typing import Annotated, Any

from pydantic import Field

from evsp_core.model.schema import Record
from evsp_core.model.service_year import ServiceYear
from evsp_core.model.timetable import Notice, NoticeKind, Timetable, trips_left_out_in

Text = Annotated[str, Field(max_length=10_000)]


class Provenance(Record):
    name: Text
    notices: list[tuple[NoticeKind, Text]] = Field(max_length=1000)
    cut_blocks: list[str] = Field(default=[], fail_fast=True)
    trips_left_out: int | None = Field(default=None, ge=0, le=10**9)
    left_out_by_line: dict[str, Annotated[int, Field(ge=0, le=10**9)]] = Field(default={})
    namesakes: dict[str, str] = Field(default={})
    links: list[tuple[str, str]] = Field(default=[], fail_fast=True)
    shifts: dict[str, Annotated[int, Field(ge=-1440, le=1440)]] = Field(default={}, exclude_if=lambda value: not value)
    year: ServiceYear | None = Field(default=None, exclude_if=lambda value: value is None)

    def timetable_fields(self) -> dict[str, Any]:
        notices = tuple(Notice(*notice) for notice in self.notices)
        left_out = trips_left_out_in(notices) if self.trips_left_out is None else self.trips_left_out
        own = {"notices": notices, "cut_blocks": frozenset(self.cut_blocks), "trips_left_out": left_out}
        own["links"] = tuple((first, second) for first, second in self.links)
        own["year"] = self.year and ServiceYear.model_validate(self.year)
        return {name: getattr(self, name) for name in Provenance.model_fields} | own


def provenance_of(timetable: Timetable) -> dict[str, Any]:
    return {
        "name": timetable.name,
        "notices": [(notice.kind, notice.text) for notice in timetable.notices],
        "cut_blocks": sorted(timetable.cut_blocks),
        "trips_left_out": timetable.trips_left_out,
        "left_out_by_line": dict(timetable.left_out_by_line),
        "namesakes": dict(timetable.namesakes),
        **({"links": list(timetable.links)} if timetable.links else {}),
        **({"shifts": dict(timetable.shifts)} if timetable.shifts else {}),
        **({"year": timetable.year.model_dump(mode="json")} if timetable.year else {}),
    }
