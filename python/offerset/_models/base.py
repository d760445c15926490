"""What every choice model offers."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Self

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.names import published
from offerset._base.types import Floats, Ints, OfferSet, PerProduct, Seed


@published
class ChoiceModel(ABC):
    """The base of all choice models: immutable, picklable, and accepted by every problem.

    A subclass checks its arguments and passes them to `_define` as its *state*: arrays, numbers and
    labels. The state alone is pickled, and `_build` makes the native model from it.
    """

    _labels: Labels
    _state: dict[str, Any]
    _native: _core.Model

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        published(cls)

    def _define(self, labels: Labels, **state: Any) -> Self:
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                state[name] = checks.frozen(value)
        self.__dict__.update(_labels=labels, _state=state)
        self.__dict__["_native"] = self._build(**state)
        return self

    @abstractmethod
    def _build(self, *args: Any, **state: Any) -> _core.Model:
        """The native form of the model."""

    def __getstate__(self) -> dict[str, Any]:
        return {"products": self._labels.values, **self._state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        self._define(Labels(state.pop("products")), **state)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new model instead")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        counts = {"product": len(self._labels), **self._counts()}
        parts = (f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items())
        return f"<{type(self).__name__}: {', '.join(parts)}>"

    def _counts(self) -> dict[str, int]:
        """What `repr` counts besides products."""
        return {}

    @cached_property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products, in the order of every per-product array."""
        return tuple(self._labels.values)

    def probabilities(self, offered: OfferSet | None = None) -> Floats:
        """Each product's chance of being bought. The rest of the mass buys nothing.

        `offered` is a boolean mask or a collection of labels; by default everything is offered.
        """
        return self._native.probabilities(self._labels.mask(offered))

    def expected_revenue(self, revenues: PerProduct, offered: OfferSet | None = None) -> float:
        """What one customer brings on average."""
        return float(self._labels.numbers(revenues, "revenues") @ self.probabilities(offered))

    def sample(self, size: int, offered: OfferSet | None = None, seed: Seed = None) -> Ints:
        """The choices of `size` customers, as positions in `products`; -1 is no purchase."""
        size = checks.whole(size, "size")
        checks.check_table_size(size, "the sample", "draw it in parts")
        cumulative = np.cumsum(self.probabilities(offered))
        draws = checks.generator(seed).random(size)
        choices = np.searchsorted(cumulative, draws, side="right").astype(np.int64, copy=False)
        choices[choices == len(cumulative)] = -1
        return choices


def check_model(model: Any, name: str = "model") -> ChoiceModel:
    """Refuse anything but a choice model."""
    if not isinstance(model, ChoiceModel):
        hint = "; call its model() method" if callable(getattr(model, "model", None)) else ""
        raise InputError(
            f"{name} must be a choice model such as MNL, not {type(model).__name__}{hint}"
        )
    return model
