"""How a run divides its effort. The constants of a single method stand beside its code."""

from dataclasses import dataclass

from evsp_core.model.scenario import Scenario
from evsp_core.solvers.options import Options


@dataclass(frozen=True)
class Parameters:
    most_compact_trips: int = 12
    """Unless told which, the ILP is compact up to here. Beyond, its weak bound makes it the slower one."""

    most_graph_nodes: int = 600_000
    most_graph_arcs: int = 6_000_000
    """The graph's limits keep a run within about 4 GB."""

    search_seconds_an_arc: float = 1e-4
    ilp_seconds_an_arc: float = 1e-5
    """The time limit from which the graph is worth building. The search must get through the duals and a dive in half
    of it. The ILP tries whenever a step that cannot be interrupted is short beside it."""

    dive_seconds_an_arc: float = 2e-5
    most_failed_dives: int = 5
    """Likewise for dives into the rough flow, and how many pairs of them may save no bus."""

    brief_moves_a_trip: int = 800
    most_moves_a_trip: int = 100_000
    """The annealing cycles double in length: up to the first figure before any bound is sought, then to the second."""

    near_buses: int = 2
    """This near the bound, or within 1 %, annealing is likelier to end the search than a dive."""

    steps_while_pricing: int = 2
    """How many cycles or dives the search makes on one core, while the other finds the duals."""

    search_share_without_plugs: float = 0.2
    ilp_share_without_plugs: float = 0.4
    """Of the time left, how much a method spends on the problem without limits on plugs, for its bound."""

    fewest_trips_for_tolls: int = 100
    least_gap_for_tolls: float = 0.1
    scarce_worth_of_plugs: float = 0.15
    """Tolls on the plugs are sought from this size on, while the fleet is this share above its bound. If the plugs are
    then worth more than the last share of the fleet, the problem without limits has nothing to add."""

    shares_for_the_night: tuple[float, float, float] = 0.1, 0.45, 0.75
    """Of the time left in a day that repeats, how much is kept from the method for one day: if the night seems easy,
    if it is short of power, and if it costs buses."""

    share_for_tidiness: float = 0.3
    share_for_extra_buses: float = 0.55
    """Of a run beyond its first two seconds, what is kept for a second aim with penalties, or with extra buses."""

    shares_for_all_electric: tuple[float, float] = 0.12, 0.4
    share_beside_hard_trips: float = 0.6
    """Where a mixed fleet's electric buses may suffice: the share of the time after which an all-electric plan is given
    up that still has far too many buses, or a few; and the share that it gets if diesel buses are needed anyway."""

    share_for_diesel_km: float = 0.2
    """Of the time left, what the search for fewer diesel buses leaves over for their km."""

    least_s_to_wait_for_compiling: float = 2.0
    """A shorter run, such as that after an edit, does without the dives and bounds that are not compiled yet."""

    plan_every_s: float = 5.0
    """Writing out and verifying a plan takes a while, so `Monitor.on_plan` gets one at most this often."""

    def most_moves_for_diesel_km(self, options: Options) -> float:
        """For each trip, in the longest cycle. The next would gain about 1 %, so only a patient run goes on to it."""
        return 250 * max(60, options.time_limit) * (4 if options.method == "ilp" else 1)

    def seconds_for_second_aim(self, time_limit: float, scenario: Scenario) -> float:
        """What the search for fewer buses leaves over. For deadheads, a fifth of a short run and 8 % of a long one."""
        share = (
            self.share_for_extra_buses if scenario.extra_buses else self.share_for_tidiness * scenario.seeks_tidiness
        )
        return max(0.08 * time_limit, min(0.2 * time_limit, 1.0), share * (time_limit - 2))
