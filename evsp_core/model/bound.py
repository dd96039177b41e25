"""Which problem a plan's lower bound holds for.

The verifier can replay rotations but not a proof, so a plan records the digest of the problem that it was proven for.
"""

from dataclasses import replace

from evsp_core.model.dominance import dominates
from evsp_core.model.errors import FalseBoundError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem


def bound_holds(problem: Problem, plan: Plan) -> bool:
    """A file of the first release or of another program records no digest, and is trusted for the problem beside it."""
    return plan.proven_for in (None, problem.digest)


def with_bound(problem: Problem, plan: Plan, bound: int) -> Plan:
    """The verified plan with a bound that is known to hold for `problem`."""
    if bound > plan.fewest_buses:
        raise FalseBoundError(bound, plan.fewest_buses)
    return replace(plan, lower_bound=bound, proven_for=problem.digest)


def with_diesel_bound(plan: Plan, bound: int) -> Plan:
    """The plan of a mixed fleet with a bound on its diesel buses. It holds for the same problem as the other bound."""
    if bound > len(plan.diesel_rotations):
        raise FalseBoundError(bound, len(plan.diesel_rotations))
    return replace(plan, diesel_bound=bound)


def with_bound_from(problem: Problem, plan: Plan, generous: Problem, proof: Plan) -> Plan:
    """A bound that holds for a more generous problem holds for this one too, as long as the same trips are served."""
    is_better = proof.lower_bound > plan.lower_bound or (proof.diesel_bound or 0) > (plan.diesel_bound or 0)
    if is_better and plan.serves_as(proof) and dominates(generous, problem) and bound_holds(generous, proof):
        plan = with_diesel_bound(plan, max(plan.diesel_bound or 0, proof.diesel_bound or 0)) if plan.diesel else plan
        return with_bound(problem, plan, max(plan.lower_bound, proof.lower_bound))
    return plan
