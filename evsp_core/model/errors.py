"""The errors that reach users."""


class InputError(ValueError):
    """The input cannot be used. The message is plain text that names the cause and the remedy."""


class InvalidPlanError(RuntimeError):
    """A plan breaks a rule of the model. From a solver, this is a bug and never the user's fault."""
