"""How progress, cancellation and messages pass between the core and its caller."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from .errors import Cancelled
from .language import grouped, noun_for

#: While jobs are awaited: short enough that a cancellation feels immediate.
SECONDS_BETWEEN_CHECKS = 0.1

_Item = TypeVar("_Item")


class Feedback(Protocol):
    """What a caller provides to follow a run: any object with these four methods.

    Only the thread that began the run calls it. Without one, messages go to the `faultgrid` logger
    and nothing cancels.
    """

    def progress(self, fraction: float) -> None:
        """Show how far the run has come.

        Parameters
        ----------
        fraction : float
            The share of the work that is done, from 0 to 1.
        """

    def info(self, message: str) -> None:
        """Record a choice made or a count.

        Parameters
        ----------
        message : str
            A sentence in the user's language.
        """

    def warn(self, message: str) -> None:
        """Record something that the user should check.

        Parameters
        ----------
        message : str
            A sentence in the user's language.
        """

    def cancelled(self) -> bool:
        """Return True if the user wants the run to stop, which then raises `Cancelled`."""


class LoggedFeedback:
    """The default: messages go to the `faultgrid` logger, and nothing cancels."""

    def progress(self, fraction: float) -> None:
        """A log has no progress bar."""

    def info(self, message: str) -> None:
        logging.getLogger("faultgrid").info(message)

    def warn(self, message: str) -> None:
        logging.getLogger("faultgrid").warning(message)

    def cancelled(self) -> bool:
        return False


LOGGED: Feedback = LoggedFeedback()


@dataclass(frozen=True)
class Stage:
    """One step of a run, whose 0 to 1 fills `start` to `end` of the whole."""

    whole: Feedback
    start: float = 0.0
    end: float = 1.0

    def progress(self, fraction: float) -> None:
        self.whole.progress(self.start + fraction * (self.end - self.start))

    def info(self, message: str) -> None:
        self.whole.info(message)

    def warn(self, message: str) -> None:
        self.whole.warn(message)

    def cancelled(self) -> bool:
        return self.whole.cancelled()


@dataclass(frozen=True)
class Quiet(Stage):
    """Passes on progress and cancellation, for a trial whose messages would only repeat others."""

    #: Kept in case the trial is the one that counts.
    warnings: list[str] = field(default_factory=list)

    def info(self, message: str) -> None:
        """Drop it."""

    def warn(self, message: str) -> None:
        self.warnings.append(message)


def checkpoint(feedback: Feedback, fraction: float | None = None) -> None:
    """Raise `Cancelled` if the user asked to stop; otherwise report `fraction`, if given."""
    if feedback.cancelled():
        raise Cancelled
    if fraction is not None:
        feedback.progress(fraction)


def followed(items: Sequence[_Item], feedback: Feedback) -> Iterator[_Item]:
    """Yield `items`, with a `checkpoint` before each that reports the share already done."""
    for done, item in enumerate(items):
        checkpoint(feedback, done / len(items))
        yield item


def interruptible(items: Iterable[_Item], feedback: Feedback) -> Iterator[_Item]:
    """Yield `items`, with a `checkpoint` before each that leaves the progress as it is."""
    for item in items:
        checkpoint(feedback)
        yield item


def counted(count: int, noun: str) -> str:
    """Put a count before a regular noun, which must be a literal so that it can be listed.

    >>> counted(1, "sample"), counted(1200, "sample")
    ('1 sample', '1,200 samples')
    """
    return f"{grouped(count)} {noun_for(count, noun)}"
