"""What is believed of SCIP when it ends at one of its limits."""

from itertools import combinations, product

import pytest
from pyscipopt import SCIP_PARAMSETTING, quicksum

from evsp_core.solvers.deadline import Deadline
from evsp_core.solvers.scip import new_model, optimise

POINTS = range(9)
# The lines of the 3 x 3 plane. Its relaxation says that three points meet them all, which is far from true.
LINES = [line for line in combinations(POINTS, 3) if sum(line) % 3 == sum(n // 3 for n in line) % 3 == 0]
FEWEST = min(sum(x) for x in product((0, 1), repeat=9) if all(any(x[n] for n in line) for line in LINES))


def cover(limits, below=None, on_solution=lambda _: None):
    model = new_model(2**40)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    chosen = [model.addVar(vtype="B", obj=1) for _ in POINTS]
    for line in LINES:
        model.addCons(quicksum(chosen[n] for n in line) >= 1)
    model.setParams(limits)
    if below:
        model.setObjlimit(below)
    bounds = [0]
    return optimise(model, Deadline(600), 600, on_solution, bounds.append), max(bounds)


def test_a_finished_search_proves_the_minimum_or_that_nothing_is_below_a_limit():
    assert cover({}) == cover({}, below=FEWEST + 0.5) == ("optimal", FEWEST)
    status, bound = cover({}, below=FEWEST - 0.5)
    assert status == "infeasible"
    assert bound <= FEWEST


@pytest.mark.parametrize(
    ("limit", "value", "status"),
    [("memory", 0, "memlimit"), ("totalnodes", 0, "totalnodelimit"), ("solutions", 1, "sollimit")],
)
def test_a_limit_proves_nothing(limit, value, status):
    found, bound = cover({f"limits/{limit}": value})
    assert found == status
    assert bound < FEWEST


def test_an_error_in_a_callback_arrives_as_itself():
    def fail(_):
        raise MemoryError

    with pytest.raises(MemoryError):
        cover({}, on_solution=fail)


def test_scip_has_a_limit_on_its_memory():
    assert 100 < new_model(0).getParam("limits/memory") < 2**24
