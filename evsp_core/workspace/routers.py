"""Keeping the roads in step with the places, and the graph of an extract ready for the next drag."""

import threading
from concurrent.futures import Future
from dataclasses import replace

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.roads import Roads, RoadSource
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.roads.osrm import OsrmRouter
from evsp_core.roads.routing import Router, follow
from evsp_core.store import Store


class Routers:
    """A server is asked about new places only, so work that is merely opened contacts none."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._last: tuple[str, Future[Router]] | None = None

    def problem(self, timetable: Timetable, scenario: Scenario, deadheads: DeadheadTable) -> Problem:
        """These settings with roads, if they have any, for exactly their places. `timetable` is the whole one."""
        problem = Problem(timetable, scenario, deadheads)
        if deadheads.roads is None:
            return problem
        try:
            roads = follow(deadheads.roads, self.get, timetable, scenario)
        except InputError as error:
            remedy = "Nothing was changed. To go on without roads, remove them on the Timetable page."
            raise InputError(f"{error} {remedy}") from None
        return problem if roads is deadheads.roads else replace(problem, deadheads=replace(deadheads, roads=roads))

    def get(self, source: RoadSource) -> Router:
        if not source.connected:
            raise InputError(
                f"These roads came with a study, and a new place needs their server at {source.name}. "
                "If you trust it, connect to it under Roads on the Timetable page."
            )
        return self._building(source.network, retry=True).result() if source.network else OsrmRouter(source.name)

    def prepare(self, roads: Roads | None) -> None:
        """Build the graph of an extract in the background, which for a large city takes seconds."""
        if roads and roads.source.network:
            self._building(roads.source.network, retry=False)

    def _building(self, digest: str, *, retry: bool) -> Future[Router]:
        with self._lock:
            if self._last and self._last[0] == digest:
                router = self._last[1]
                if not (retry and router.done() and router.exception()):
                    return router
            self._last = digest, Future()
            threading.Thread(target=self._build, args=self._last, name="roads", daemon=True).start()
            return self._last[1]

    def _build(self, digest: str, router: Future[Router]) -> None:
        try:
            from evsp_core.roads.paths import ExtractRouter  # late, as the first screen needs no SciPy

            router.set_result(ExtractRouter(self._store.network(digest)))
        except Exception as error:
            router.set_exception(error)
