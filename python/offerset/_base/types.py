"""Type names shared across the package."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
#: Positions among labels, where there is one for each of many rows.
Codes: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]

#: A sequence in the model's order, a mapping or Series by label, or one number for all products.
PerProduct: TypeAlias = ArrayLike | Mapping[Any, Any]
#: A boolean mask, or a collection of labels.
OfferSet: TypeAlias = Mask | Iterable[Hashable]
Seed: TypeAlias = "int | np.random.Generator | None"
