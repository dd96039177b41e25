"""One bus's energy through a bad day."""

import pandas as pd

from evsp_core.analysis.stress.days import timed_events
from evsp_core.analysis.stress.replay import Bus
from evsp_core.model.layovers import Layovers


def bad_day_curve(bus: Bus, layovers: Layovers, delay_percent: float) -> pd.DataFrame:
    """The `kwh` that it holds at each `time_s` at which that starts or stops changing, the night included."""
    rotation, points = bus.day.rotation, list[tuple[float, float]]()
    kwh, free_s = rotation.battery_kwh, float(rotation.events[0].start_s)
    charges = list(bus.charges)

    def note_charge() -> tuple[float, float]:
        _, turn, kwh_start, kwh_end = charges.pop(0)
        points.extend([(turn.from_s, kwh_start), (turn.to_s, kwh_end)])
        return turn.to_s, kwh_end

    for event, start_s, end_s, used_kwh in timed_events(rotation, bus.day.bus, layovers, delay_percent):
        if event.kind == "charge":
            while charges and charges[0].stop.planned is event:
                free_s, kwh = note_charge()
        else:
            from_s = max(start_s, free_s)
            points.append((from_s, kwh))
            free_s, kwh = from_s + end_s - start_s, kwh - bus.factor * used_kwh
            points.append((free_s, kwh))
    while charges:
        note_charge()
    return pd.DataFrame(points, columns=["time_s", "kwh"])


def until_empty(curve: pd.DataFrame) -> pd.DataFrame:
    """The curve of a bus that runs empty, which ends at that moment."""
    first = max(1, int((curve["kwh"] < 0).argmax()))
    (from_s, from_kwh), (to_s, to_kwh) = curve.iloc[first - 1 : first + 1].to_numpy()
    empty_s = from_s + (to_s - from_s) * from_kwh / (from_kwh - to_kwh) if from_kwh > 0 else from_s
    return pd.concat([curve[:first], pd.DataFrame({"time_s": [empty_s], "kwh": [0.0]})], ignore_index=True)
