"""The estimates as the map draws them, with `charts/assets/worth.js`."""

import math
from typing import Any

from evsp_core.questions.worth.losses import Loss
from evsp_core.questions.worth.result import Worth

_SHADES, _LABELLED = 3, 5


def worth_marks(worth: Worth, *, is_current: bool) -> dict[str, Any]:
    """Termini and chargers each have up to three shades, counted from 1, and 0 is for no bus."""
    saved = [round(saving.buses or 0) for saving in worth.savings]
    lost = [round(loss.buses or 0) for loss in worth.losses.values()]
    saving_step, loss_step = (max(1, math.ceil(max(buses, default=0) / _SHADES)) for buses in (saved, lost))
    termini = [
        {
            "at": saving.charger.place,
            "shade": math.ceil(buses / saving_step),
            "label": f"−{buses}" if buses and rank < _LABELLED else "",
            "tip": worth.saving_in_words(saving),
        }
        for rank, (saving, buses) in enumerate(zip(worth.savings, saved, strict=True))
    ]
    chargers = [
        {
            "name": charger.name,
            "at": charger.place,
            "shade": _SHADES if loss.night or loss.trips else math.ceil(buses / loss_step),
            "label": _label(loss),
            "tip": worth.loss_in_words(loss),
        }
        for (charger, loss), buses in zip(worth.losses.items(), lost, strict=True)
    ]
    return {
        "isCurrent": is_current,
        "unit": f"{worth.noun}es",
        "termini": termini,
        "chargers": chargers,
        "savingKeys": _keys(max(saved, default=0), saving_step),
        "lossKeys": _keys(max(lost, default=0), loss_step),
        "anyNeeded": any(loss.night or loss.trips for loss in worth.losses.values()),
    }


def _label(loss: Loss) -> str:
    if loss.buses is None:
        return "!" if loss.night or loss.trips else "?"
    return f"+{round(loss.buses)}" if round(loss.buses) else "0"


def _keys(most: int, step: int) -> list[str]:
    ranges = [(low, min(most, low + step - 1)) for low in range(1, most + 1, step)]
    return [str(low) if low == high else f"{low}–{high}" for low, high in ranges]
