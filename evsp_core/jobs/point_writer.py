"""Write each point at once, and again with its quantities, which take a while and must not hold up the run."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from evsp_core.analysis.costs import Quantities, quantities
from evsp_core.jobs.series_folder import write_point
from evsp_core.model.plan import Plan
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.questions.results import Point


class PointWriter:
    """Leaving the `with` block waits for the quantities."""

    def __init__(self, folder: Path, tariff: Tariff = FLAT) -> None:
        self._folder, self._tariff = folder, tariff
        self._lock = threading.Lock()
        self._thread = ThreadPoolExecutor(1)
        self._tasks: list[Future[None]] = []
        self._latest: dict[int, Point] = {}
        self._counted: dict[int, tuple[Plan, Quantities]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()
        for task in self._tasks:
            task.result()

    def write(self, number: int, point: Point) -> None:
        with self._lock:
            self._latest[number] = point
            write_point(self._folder, number, point, self._known(number))
        self._tasks.append(self._thread.submit(self._count, number))

    def _known(self, number: int) -> Quantities | None:
        """A point often comes again with only a better bound."""
        plan, counted = self._latest[number].plan, self._counted.get(number)
        if plan and counted and counted[0].rotations is plan.rotations:
            bounds = {"lower_bound": plan.lower_bound, "diesel_bound": plan.diesel_bound}
            return counted[1].changed(**bounds, extra_buses=plan.extra_buses)
        return None

    def _count(self, number: int) -> None:
        point = self._latest[number]
        if point.plan and not self._known(number):
            found = quantities(point.problem, point.plan, self._tariff)
            with self._lock:
                self._counted[number] = point.plan, found
                write_point(self._folder, number, self._latest[number], self._known(number))
