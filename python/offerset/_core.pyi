from offerset._stubs.farecard import *  # noqa: F403
from offerset._stubs.likelihood import *  # noqa: F403
from offerset._stubs.production import *  # noqa: F403
from offerset._types import Floats

__version__: str

def first_outside(values: Floats, low: float, high: float) -> int | None: ...
