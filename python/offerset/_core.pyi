from typing import final

import numpy as np
from numpy.typing import NDArray

from offerset._clock import Limits
from offerset._stubs.farecard import *  # noqa: F403
from offerset._stubs.likelihood import *  # noqa: F403
from offerset._stubs.pricing import *  # noqa: F403
from offerset._stubs.production import *  # noqa: F403
from offerset._types import Floats, Ints, Mask

__version__: str

def first_outside(values: Floats, low: float, high: float) -> int | None: ...

@final
class Model:
    def probabilities(self, offered: Mask) -> Floats: ...

def logit_tree(
    weights: Floats,
    no_purchase: float,
    logarithmic: bool,
    parents: Ints,
    dissimilarity: Floats,
    nest_no_purchase: Floats,
) -> Model: ...
def best_set(
    model: Model, revenues: Floats, method: str, limits: Limits
) -> tuple[Mask, float, float, str]: ...
def frontier(
    model: Model, revenues: Floats, limits: Limits
) -> tuple[Floats, Floats, Floats, NDArray[np.uint32], float]: ...
