"""Revenue management under customer choice.

Build or fit a choice model once, then ask what to offer, at what price, and how to ration capacity.
"""

from offerset._base import names as _names
from offerset._base import pickles as _pickles

__getattr__, __dir__, __all__ = _names.deferred(__name__)
_pickles.serve_old_modules()
