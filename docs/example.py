"""Plan three lines of the sample, add two chargers, and write a report: `python docs/example.py FOLDER`."""

import sys
from pathlib import Path

import evsp_core

FEED = Path(__file__).parents[1] / "data" / "sample" / "berlin-synthetic.zip"
out = Path(sys.argv[1] if len(sys.argv) > 1 else "example")

timetable = evsp_core.read_timetable(FEED, lines=["1", "2", "3"])
scenario = evsp_core.Scenario(
    name="Depot charging",
    bus_types=[evsp_core.BusType(name="12 m", battery_kwh=150, consumption_kwh_per_km=1.4, reserve_percent=20)],
    depots=[evsp_core.Depot(name="Depot", lat=52.5405, lon=13.4712)],
    chargers=[evsp_core.Charger(name="Depot charger", lat=52.5405, lon=13.4712, power_kw=150)],
    min_layover_min=2,
)


def show(progress: evsp_core.Progress) -> None:
    if progress.buses is not None:
        print(f"{progress.seconds:5.1f} s  {progress.stage}: {progress.buses} buses, at least {progress.lower_bound}")


# Start from the greedy plan, and follow the search.
first = evsp_core.solve(timetable, scenario, method="greedy")
plan = evsp_core.solve(timetable, scenario, start=first, time_limit=3, on_progress=show)
print(plan.summary())

# Find the two termini where a charger saves the most buses.
prices = evsp_core.Prices(electricity_eur_per_kwh=0.25)
steps, sited = evsp_core.site(timetable, scenario, add=2, power_kw=450, time_limit=6, prices=prices)
print(steps[["added", "buses", "lower_bound", "annual_eur", "termini"]].to_string(index=False))

# A result is a plan with its inputs. It gives the checks, costs and loads, and writes the files.
depot_only = evsp_core.Result(plan, timetable, scenario)
for result in (depot_only, sited):
    print(f"{result.plan.buses} buses cost {result.costs(prices)['annual_eur']:,.0f} euros a year.")
    print(result.checks()[["state", "headline"]].to_string(index=False, header=False))
    print(result.loads().groupby("charger")["kw"].max().round().to_dict())
sited.write(out / "run")
sited.export(out / "report.html", "html", prices=prices, others=[depot_only])
