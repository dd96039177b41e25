"""Write the plans that ship with the sample: `python -m data.solve_sample [SECONDS]`.

Run it after any change to the sample. Until then the dashboard solves the sample itself, which delays its first screen.
"""

import sys

from evsp_core.solvers.charging.managed import managed
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.sample import sample_problems, ship_plans


def main(time_limit_s: float = 60) -> None:
    plans = []
    for problem in sample_problems():
        plan = managed(problem, solve_problem(problem, Options(method="ilp", time_limit=time_limit_s)))
        print(f"{problem.scenario.name}: {plan.buses} buses, {plan.proof}")
        plans.append(Solved(problem, plan))
    ship_plans(plans)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
