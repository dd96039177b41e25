"""What a timetable knows of its reading and a table of its trips does not, for run folders and studies."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from evsp_core.model.schema import Record
from evsp_core.model.timetable import Notice, Timetable

Text = Annotated[str, Field(max_length=10_000)]


class Provenance(Record):
    name: Text
    notices: list[tuple[Literal["read", "left out", "repaired", "estimated"], Text]] = Field(max_length=1000)
    cut_blocks: list[str] = Field(default=[], fail_fast=True)

    def put_on(self, timetable: Timetable) -> Timetable:
        notices = tuple(Notice(*notice) for notice in self.notices)
        return replace(timetable, name=self.name, notices=notices, cut_blocks=frozenset(self.cut_blocks))


def provenance_of(timetable: Timetable) -> dict[str, Any]:
    notices = [(notice.kind, notice.text) for notice in timetable.notices]
    return {"name": timetable.name, "notices": notices, "cut_blocks": sorted(timetable.cut_blocks)}
