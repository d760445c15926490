"""What the tests on arbitrary input share."""

import os
import warnings
from contextlib import contextmanager, suppress

import offerset as ofs

#: Set this above 1 for a longer hunt.
EFFORT = int(os.environ.get("OFFERSET_EFFORT", "1"))


@contextmanager
def only_our_errors(what):
    """Lets offerset's own errors and warnings pass, and adds `what` to anything else."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ofs.OffersetWarning)
        try:
            with suppress(ofs.OffersetError):
                yield
        except BaseException as error:
            error.add_note(f"with {what!r:.1500}")
            raise
