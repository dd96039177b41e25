"""The errors that reach users."""


class InputError(ValueError):
    """The input cannot be used. The message is plain text that names the cause and the remedy."""


class DamagedError(InputError):
    """Something that this program stored can no longer be read."""


class NoPlanFoundError(InputError):
    """A run has ended without a plan, although one may exist."""


class StoppedEarlyError(NoPlanFoundError):
    """A run was stopped before it had any plan."""


class InvalidPlanError(RuntimeError):
    """A plan breaks a rule of the model. From a solver, this is a bug and never the user's fault."""


class FalseBoundError(InvalidPlanError):
    """A valid plan has fewer buses than a bound allows."""

    def __init__(self, bound: int, buses: int) -> None:
        super().__init__(bound, buses)

    def __str__(self) -> str:
        return "A bound of {:,} buses is false, since a valid plan has {:,}.".format(*self.args)
