"""The exceptions and warnings that offerset raises."""

import os
import sys
import warnings

from offerset._base.names import published


@published
class OffersetError(Exception):
    """The base of every error that offerset raises on purpose."""


@published
class InputError(OffersetError, ValueError):
    """An argument or a file is wrong. The message names the place and the remedy."""


@published
class InfeasibleError(InputError):
    """The constraints contradict each other."""


@published
class NotIdentifiedError(InputError):
    """The data cannot tell some parameters apart."""


@published
class TimeLimitError(OffersetError, TimeoutError):
    """The time limit passed in a computation that has no useful partial result."""


@published
class OffersetWarning(UserWarning):
    """The base of every warning that offerset gives."""


@published
class ConvergenceWarning(OffersetWarning):
    """An iteration stopped before it met its tolerance."""


def warn(message: str, category: type[OffersetWarning] = OffersetWarning) -> None:
    """Warn, pointing at the first line on the stack that lies outside this package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
