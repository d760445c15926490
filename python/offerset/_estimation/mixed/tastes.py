"""How a mixed logit's coefficients follow from its parameters and from random draws."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.text import nearest, quoted
from offerset._base.types import Floats, Ints
from offerset._estimation.logit.columns import expanded
from offerset._estimation.logit.design import Design

DISTRIBUTIONS = ("normal", "lognormal", "-lognormal", "uniform", "triangular")
#: People take this many sets of draws in turn, and fewer if the sets would pass that many numbers.
_MOST_SETS, _MOST_NUMBERS = 1024, 2**23


@published
class Tastes(NamedTuple):
    """The parameters are each coefficient's centre, then the *loadings* on the draws' numbers."""

    count: int  # type: ignore[assignment]
    #: The positions of the random coefficients, and their distributions.
    random: tuple[int, ...]
    kinds: tuple[str, ...]
    correlated: bool
    draws: int
    seed: int

    @classmethod
    def of(cls, design: Design, random: Any, correlated: Any, draws: int, seed: int) -> "Tastes":
        if not isinstance(random, Mapping) or not random:
            raise InputError(
                'random must map features to distributions, as in {"price": "-lognormal"}, but '
                f"is {quoted(random)}"
            )
        if not isinstance(correlated, bool | np.bool_):
            raise InputError(f"correlated must be True or False, not {correlated!r}")
        kinds = {}
        for feature, kind in random.items():
            checks.one_of(kind, f"the distribution of {feature}", DISTRIBUTIONS)
            for name in expanded([feature], design.levels):
                if name not in design.names:
                    raise InputError(
                        f"random has {quoted(name)}, which is not among the features; "
                        f"{nearest(name, design.names)}"
                    )
                kinds[design.names.index(name)] = kind
        order, named = zip(*sorted(kinds.items()), strict=True)
        return cls(len(design.names), order, named, bool(correlated), draws, seed)

    def cells(self) -> Ints:
        """For each loading, which random coefficient it moves and by which number; deviations
        first.
        """
        normal = [at for at, kind in enumerate(self.kinds) if "normal" in kind and self.correlated]
        pairs = [(at, other) for at in normal for other in normal if other < at]
        return np.array([*((at, at) for at in range(len(self.kinds))), *pairs], dtype=np.int64)

    def signs(self) -> Floats:
        """By coefficient: 0, or the sign of one whose logarithm is normal."""
        signs = np.zeros(self.count)
        signs[list(self.random)] = [
            {"lognormal": 1, "-lognormal": -1}.get(x, 0) for x in self.kinds
        ]
        return signs

    def numbers(self, people: int) -> Floats:
        """Scrambled Sobol points, by set, random coefficient and draw."""
        from scipy.special import ndtri
        from scipy.stats import qmc

        # Each set starts at a multiple of a power of two, where the points are evenly spread.
        stride, width = 1 << (self.draws - 1).bit_length(), len(self.kinds)
        sets = max(min(people, _MOST_SETS, _MOST_NUMBERS // (stride * width)), 1)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            points = qmc.Sobol(width, rng=np.random.default_rng(self.seed)).random(sets * stride)
        points = points.reshape(sets, stride, width)[:, : self.draws].transpose(0, 2, 1) + 2.0**-31
        found = np.empty(points.shape)
        for at, kind in enumerate(self.kinds):
            own = points[:, at]
            if kind == "triangular":
                found[:, at] = np.sign(own - 0.5) * (1 - np.sqrt(1 - np.abs(2 * own - 1)))
            else:
                found[:, at] = 2 * own - 1 if kind == "uniform" else ndtri(own)
        return found

    def native(self, numbers: Floats, draws: int | None = None) -> dict[str, Any]:
        rows, sources = self.cells().T
        return {
            "targets": np.append(np.arange(self.count), np.array(self.random)[rows]),
            "sources": np.append(np.full(self.count, -1), sources),
            "signs": self.signs(),
            "numbers": numbers,
            "draws": draws or self.draws,
        }

    def loadings(self, parameters: Floats) -> Floats:
        matrix = np.zeros((len(self.kinds),) * 2)
        matrix[tuple(self.cells().T)] = parameters[self.count :]
        return matrix

    def coefficients(self, parameters: Floats, numbers: Floats) -> Floats:
        """One row for each draw of a set."""
        rows, signs = np.tile(parameters[: self.count], (self.draws, 1)), self.signs()
        rows[:, self.random] += (self.loadings(parameters) @ numbers).T
        return np.where(signs == 0, rows, signs * np.exp(np.minimum(rows, 200)))

    def reported(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The centres, deviations and correlations, and their Jacobian."""
        loadings, cells, width = self.loadings(parameters), self.cells(), len(self.kinds)
        sizes = np.maximum(np.linalg.norm(loadings, axis=1), 1e-100)
        units = np.where(sizes[:, None] > 1e-100, loadings / sizes[:, None], np.eye(width))
        correlations, slopes = units @ units.T, np.zeros((len(cells), width, width))
        for at, (one, other) in enumerate(cells.tolist()):
            if one == other:
                slopes[at, one] = units[one]
            for a, b in [(one, other), (other, one)] * (one != other):
                slopes[at, a] = (units[b] - correlations[a, b] * units[a]) / sizes[a]
        values = np.append(np.linalg.norm(loadings, axis=1), correlations[tuple(cells[width:].T)])
        jacobian = np.eye(len(parameters))
        jacobian[self.count :, self.count :] = slopes[:, cells[:, 0], cells[:, 1]]
        return np.append(parameters[: self.count], values), jacobian

    def names(self, coefficients: Sequence[str]) -> tuple[str, ...]:
        own = [coefficients[at] for at in self.random]
        more = (
            f"sd[{own[a]}]" if a == b else f"corr[{own[b]}, {own[a]}]"
            for a, b in self.cells().tolist()
        )
        return (*coefficients, *more)
