"""A transition in the folder of a series. Point 0 is today, and the years follow."""

from pathlib import Path

from evsp_core.analysis.phases.figures import Phase, PhaseFigures
from evsp_core.analysis.phases.transition import Phases, Transition
from evsp_core.jobs.series_folder import Series, write_point
from evsp_core.questions.results import Point


class PhaseWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written: dict[int, Phase] = {}

    def write(self, phases: Phases) -> None:
        """Those that are new, or have a better bound."""
        for number, phase in enumerate((phases.today, *phases.years)):
            if self._written.get(number) is not phase:
                point = Point({"electric_buses": phase.figures.electric_buses}, phase.problem, phase.plan)
                write_point(self._folder, number, point, phase=phase.figures)
                self._written[number] = phase


def transition_of(series: Series) -> Transition | None:
    """The years up to the first that is not done. None if there are none."""
    figures: list[PhaseFigures] = []
    while (point := series.points.get(len(figures))) and point.phase:
        figures.append(point.phase)
    return Transition(figures[0], figures[1:]) if len(figures) > 1 else None
