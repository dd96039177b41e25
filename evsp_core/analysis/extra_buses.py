"""What each extra bus buys."""

import pandas as pd

from evsp_core.model.plan import FleetStep, Plan
from evsp_core.model.tidiness import tidiness_of
from evsp_core.model.timetable import Timetable


def fleet_step_table(timetable: Timetable, plan: Plan) -> pd.DataFrame:
    """`Plan.fleet_steps` with each one's `extra_buses`, and `connections_kept_percent` if the timetable has any."""
    table = pd.DataFrame(list(plan.fleet_steps), columns=list(FleetStep._fields))
    table.insert(1, "extra_buses", table["buses"] - plan.fewest_buses)
    if connections := tidiness_of(timetable, plan).connections:
        table["connections_kept_percent"] = 100 * (1 - table["broken_connections"] / connections)
    return table
