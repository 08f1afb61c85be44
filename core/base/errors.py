"""The two ways in which a run ends early."""


class InputError(ValueError):
    """The data or settings cannot give a result.

    It is a `ValueError` whose message names the cause, in the user's language.
    """


class Cancelled(Exception):  # noqa: N818 (a cancellation is not an error)
    """The user stopped the run: raised soon after `Feedback.cancelled` returns True."""
