"""Solve every point of a grid, side by side, so that a more generous point never shows a worse plan."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait

from evsp_core.model.dominance import allows_all_of
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.questions.axes import generosity, grid
from evsp_core.questions.results import Point, Watch
from evsp_core.questions.solving import no_worse_than, solved, standing, with_bound_of
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.compiling.warm_up import LOADING, warm_up
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import refuse_unfit


def sweep(
    problem: Problem,
    axes: Mapping[str, Sequence[float]],
    options: Options,
    watch: Watch | None = None,
    *,
    start: Plan | None = None,
    executor: Executor | None = None,
) -> list[Point]:
    """The finished points, in the order of `grid`. The time limit applies to each.

    Without an executor they run in threads, since the solvers release Python's lock, and each starts from the best
    plan of a meaner point. Those of another executor start from nothing, and a Stop does not end one that has begun.
    The bound of `start` is passed on if it was proven for this problem.
    """
    points = [Point(values, varied, None) for values, varied in grid(problem, axes)]
    for point in points:
        refuse_unfit(point.problem.scenario, options)
    board = _SweepPoints(points, watch := watch or Watch())
    if executor:
        return board.fill(lambda number: executor.submit(solved, points[number], options))
    for point in points:
        warm_up(options.method, point.problem.scenario, lambda _: watch.on_progress(0, LOADING))

    def solve(number: int) -> Point:
        given = Point({}, problem, start if board.allows(number, problem) else None)
        first = min(given, board.best_meaner(number) or given, key=standing).plan
        return with_bound_of(solved(points[number], options, first, board.stopped.is_set), Point({}, problem, start))

    with ThreadPoolExecutor(cores()) as threads:
        longest_s = options.time_limit * math.ceil(len(points) / cores())
        return board.fill(lambda number: threads.submit(solve, number), longest_s)


class _SweepPoints:
    """The points that are done. Only the thread in `fill` changes them."""

    def __init__(self, points: list[Point], watch: Watch) -> None:
        self.points, self.watch = points, watch
        self.done: dict[int, Point] = {}
        self.stopped = threading.Event()
        self._generosity = [[generosity(p.problem.scenario, *item) for item in p.values.items()] for p in points]

    def fill(self, submit: Callable[[int], Future[Point]], longest_s: float = math.inf) -> list[Point]:
        """Between two finished points, the progress goes by the share of `longest_s` that has passed."""
        running: dict[Future[Point], int] = {}
        started = time.perf_counter()
        try:
            for number in sorted(range(len(self.points)), key=self._generosity.__getitem__):
                running[submit(number)] = number
            self._report(0)
            while running and not self.watch.should_stop():
                for future in wait(running, timeout=0.25).done:
                    self._enter(running.pop(future), future.result())
                self._report(min(0.99, (time.perf_counter() - started) / longest_s))
        finally:
            for future in running:
                future.cancel()
            self.stopped.set()
        return [self.done[number] for number in sorted(self.done)]

    def allows(self, number: int, problem: Problem) -> bool:
        return allows_all_of(self.points[number].problem.scenario, problem.scenario)

    def best_meaner(self, number: int) -> Point | None:
        meaner = [point for other, point in self.done.copy().items() if point.plan and self._is_meaner(other, number)]
        return min(meaner, key=standing, default=None)

    def _is_meaner(self, one: int, other: int) -> bool:
        return one != other and all(a <= b for a, b in zip(self._generosity[one], self._generosity[other], strict=True))

    def _enter(self, number: int, point: Point) -> None:
        """Pass plans on to the more generous points, and bounds to the meaner ones."""
        if meaner := self.best_meaner(number):
            point = no_worse_than(point, meaner)
        for other, known in list(self.done.items()):
            if self._is_meaner(number, other):
                point = with_bound_of(point, known)
                self._set(other, no_worse_than(known, point))
            elif self._is_meaner(other, number):
                self._set(other, with_bound_of(known, point))
        self._set(number, point)

    def _set(self, number: int, point: Point) -> None:
        if self.done.get(number) is not point:
            self.done[number] = point
            self.watch.on_point(number, point)

    def _report(self, share: float) -> None:
        done, count = len(self.done), len(self.points)
        self.watch.on_progress(max(share, done / count), f"{done} of {count} points")
