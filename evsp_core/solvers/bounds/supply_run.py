"""Raising a run's bound by prices for energy, beside its search."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext

from evsp_core.model.clock import DAY_S
from evsp_core.solvers.bounds.energy import energy_bound
from evsp_core.solvers.bounds.graph import likely_size
from evsp_core.solvers.bounds.supply_duals import SupplyDuals
from evsp_core.solvers.run import Run

_MOST_ARCS_TO_WAIT_FOR = 20_000  # about a second
_MOST_ARCS = 1_000_000  # some hundred MB
_MOST_SPAN_S = 3 * DAY_S
_TIGHT_SHARE = 0.8  # of the bound, from which on the plain balance of energy shows that prices may raise it


def pricing_a_days_energy(run: Run, go_on: Callable[[], bool]) -> AbstractContextManager[None]:
    """For a single day on which all chargers together give little."""
    if run.net.repeats or run.options.cold or energy_bound(run.instance) < _TIGHT_SHARE * run.best.bound:
        return nullcontext()
    return pricing_energy(run, run.best.buses, lambda: run.best.bound, run.best.prove, go_on)


@contextmanager
def pricing_energy(
    run: Run, buses: int, known: Callable[[], int], prove: Callable[[int], None], go_on: Callable[[], bool]
) -> Iterator[None]:
    """`prove` gets bounds above the `known` one, on another thread if they take long. `buses` is a likely fleet.

    A bound above the number of trips means that no plan exists.
    A small network is priced first, so that its search does not depend on which thread was quicker.
    """

    def price() -> None:
        with run.deadline.stopped_on_error():
            for bound in SupplyDuals(run.instance, buses, go_on).bounds(known):
                if bound > known():
                    prove(bound)

    trips, arcs = run.net.trips, likely_size(run.net)[1]
    most_arcs = min(_MOST_ARCS, run.options.time_limit / run.parameters.search_seconds_an_arc)  # for the ILP too
    is_in_reach = arcs < most_arcs and trips["free_s"].max() - trips["start_s"].min() < _MOST_SPAN_S
    if not (is_in_reach and go_on() and run.may_use("duals", with_plugs=False)):
        yield
    elif arcs <= _MOST_ARCS_TO_WAIT_FOR:
        run.begin("Raising the bound")
        price()
        yield
    else:
        with ThreadPoolExecutor(1) as thread, run.deadline.stopped_on_error():
            priced = thread.submit(price)
            yield
            run.deadline.result_of(priced)
