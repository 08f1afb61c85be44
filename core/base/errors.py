"""The two ways in which a run ends early."""


class InputError(ValueError):
    """The data or settings cannot give a result. The message names the cause, for the user."""


class Cancelled(Exception):  # noqa: N818 (a cancellation is not an error)
    """The user stopped the run."""
