"""Raising a run's bound by prices for energy, beside its search."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from evsp_core.solvers.bounds.graph import likely_size
from evsp_core.solvers.bounds.supply_duals import SupplyDuals
from evsp_core.solvers.run import Run

_MOST_ARCS_TO_WAIT_FOR = 20_000  # about a second
_MOST_SPAN_S = 3 * 86_400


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
            for bound in SupplyDuals(run.instance, buses, None, go_on).bounds(known):
                if bound > known():
                    prove(bound)

    trips = run.net.trips
    is_in_reach = run.graph_fits() and trips["free_s"].max() - trips["start_s"].min() < _MOST_SPAN_S
    if not (is_in_reach and go_on() and run.loaded("duals", with_plugs=False)):
        yield
    elif likely_size(run.net)[1] <= _MOST_ARCS_TO_WAIT_FOR:
        run.begin("Raising the bound")
        price()
        yield
    else:
        with ThreadPoolExecutor(1) as thread, run.deadline.stopped_on_error():
            priced = thread.submit(price)
            yield
            run.deadline.result_of(priced)
