"""A mixed fleet in words. For a plan that is all electric, each function gives the usual words or none."""

from evsp_core.analysis.blocks.beside import share_in_words
from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.model.wording import buses, counted, first_of, proof_of, with_proof

_HARD_TRIPS_NAMED = 12

FUEL_FIGURES = {
    "diesel_fleet": "Int64",
    "diesel_lower_bound": "Int64",
    "diesel_km": "float64",
    "electric_km": "float64",
}
"""The columns that a mixed fleet adds to a table of plans."""


def fuel_figures(plan: Plan) -> dict[str, float]:
    return dict(zip(FUEL_FIGURES, (*plan.diesel, plan.electric_km), strict=True)) if plan.diesel else {}


def fleet_in_words(plan: Plan) -> str:
    """`45 electric + 47 diesel buses`, or `92 buses`."""
    return split_in_words(plan.buses, plan.diesel)


def split_in_words(fleet: int, diesel: DieselFleet | None) -> str:
    if diesel is None:
        return buses(fleet)
    return f"{fleet - diesel.buses:,} electric + {counted(diesel.buses, 'diesel bus')}"


def diesel_proof(diesel: DieselFleet) -> str:
    """What is known about the number of diesel buses, as a clause that can stand alone."""
    if not diesel.buses:
        return "no diesel bus needed"
    if diesel.is_proven:
        return "fewest diesel buses, proven"
    return f"between {diesel.lower_bound:,} and {diesel.buses:,} diesel buses needed"


def is_proven(plan: Plan) -> bool:
    """Whether the diesel buses of a mixed fleet, or else all buses, are the fewest."""
    return plan.diesel.is_proven if plan.diesel else plan.fewest_is_proven


def proof_in_words(plan: Plan, caveat: str = "") -> str:
    """The proof that matters: about the diesel buses of a mixed fleet, and else about the whole fleet."""
    if plan.diesel and plan.rotations:
        return diesel_proof(plan.diesel) + caveat
    return proof_of(plan.buses, plan.lower_bound, plan.extra_buses, caveat)


def fleet_with_proof(plan: Plan, figure: str = "", caveat: str = "") -> str:
    """As `with_proof`, for a fleet of either kind."""
    if plan.diesel and plan.rotations:
        return f"{figure or fleet_in_words(plan)}; {diesel_proof(plan.diesel)}{caveat}"
    return with_proof(plan.buses, plan.lower_bound, figure, plan.extra_buses, caveat)


def electric_percent(plan: Plan) -> float | None:
    """Of all km, on trips and deadheads. None if there are none."""
    km = plan.electric_km + (plan.diesel.km if plan.diesel else 0)
    return 100 * (plan.electric_km / km) if km else None


def electric_share(plan: Plan) -> str:
    return share_in_words(electric_percent(plan))


def hard_remainder(plan: Plan) -> str:
    """Sentences that name the trips beyond any battery, if there are some."""
    if not (ids := [trip.trip_id for trip in plan.hard_trips]):
        return ""
    return (
        f"{counted(len(ids), 'trip')} {'is' if len(ids) == 1 else 'are'} beyond any battery: "
        f"{first_of(ids, _HARD_TRIPS_NAMED)}. That is the hard remainder, which stays diesel however many buses are "
        "electric. It takes a larger battery or a nearer charger."
    )
