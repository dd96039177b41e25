"""How many buses do what, over the day."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evsp_core.model.peak import peak_of, running_at
from evsp_core.model.plan import Plan
from evsp_core.model.timetable import Timetable

MAX_INSTANTS = 400
"""About what a chart can show. A day with more changes is sampled evenly."""


def buses_in_service(timetable: Timetable) -> pd.DataFrame:
    """`time_s` and the `trip`s that run then. The peak is always among the rows."""
    starts, ends = timetable.trips["departure_s"].to_numpy(), timetable.trips["arrival_s"].to_numpy()
    instants = _instants(np.concatenate([starts, ends]), peak_of(timetable.trips).time_s)
    return pd.DataFrame({"time_s": instants, "trip": running_at(instants, starts, ends)})


def fleet_activity(plan: Plan, peak_s: int) -> pd.DataFrame:
    """`time_s` and the buses then on a `trip`, a `deadhead`, a `charge` or `waiting` away from the depot.

    A plan that repeats has the last two together as `standing`, since the prices decide when its buses charge.
    """
    spans = {
        kind: np.array(
            [(e.start_s, e.end_s) for rotation in plan.rotations for e in rotation.events if e.kind == kind], np.int64
        ).reshape(-1, 2)
        for kind in ("trip", "deadhead", "charge")
    }
    instants = _instants(np.concatenate(list(spans.values())).ravel(), peak_s)
    busy = {kind: running_at(instants, *span.T) for kind, span in spans.items()}
    out = running_at(
        instants, [r.events[0].start_s for r in plan.rotations], [r.events[-1].end_s for r in plan.rotations]
    )
    table = pd.DataFrame({"time_s": instants, **busy, "waiting": out - sum(busy.values())})
    if plan.repeats:
        table["standing"] = table.pop("charge") + table.pop("waiting")
    return table


def _instants(changes_s: NDArray[np.int64], peak_s: int) -> NDArray[np.int64]:
    instants = np.unique(changes_s)
    if len(instants) > MAX_INSTANTS:
        first, last = instants[0], instants[-1]
        step_s = 60 * int(np.ceil((last - first) / MAX_INSTANTS / 60))
        instants = np.append(np.arange(first - first % step_s, last, step_s), last)
    return np.union1d(instants, [peak_s])
