"""Turns nest labels and paths into parent links, and finds each nest's parameters."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled, is_missing
from offerset._base.results import brief
from offerset._base.types import Floats, Ints

Path = tuple[Hashable, ...]
#: A path takes memory in the square of its length. Parent links go deeper.
LONGEST_PATH = 10_000


class Nesting:
    """The tree that a `nests` argument describes.

    `parents` has an entry a product and then one a nest: a nest's index, or -1 for the root.
    Nests are numbered by first appearance, and `paths` has each one's labels, outermost first.
    """

    def __init__(self, nests: Any, products: Labels) -> None:
        self.paths: list[Path] = []
        self._index: dict[Path, int] = {(): -1}
        self._nest_parents: list[int] = []
        homes = self._homes(nests, products)
        self.parents: Ints = np.concatenate([homes, np.array(self._nest_parents, dtype=np.int64)])

    def _homes(self, nests: Any, products: Labels) -> Ints:
        plain = isinstance(nests, np.ndarray) and nests.dtype.kind in "iuU"
        if plain and nests.shape == (len(products),):
            # Only the first product of each run of equal labels needs a look-up.
            starts = np.flatnonzero(np.concatenate([[True], nests[1:] != nests[:-1]]))
            runs = [self._nest((label,)) for label in nests[starts].tolist()]
            return np.repeat(np.array(runs, dtype=np.int64), np.diff(starts, append=len(nests)))
        homes = np.empty(len(products), dtype=np.int64)
        seen: dict[Any, int] = {}
        for at, entry in enumerate(products.entries(nests, "nests")):
            key = tuple(entry) if isinstance(entry, list | np.ndarray) else entry
            try:
                if key not in seen:
                    seen[key] = self._nest(_path(key))
            except (TypeError, ValueError) as error:
                raise InputError(
                    f"nests has {brief(entry)} for {products.name(at)}: {error}"
                ) from None
            homes[at] = seen[key]
        return homes

    def _nest(self, path: Path) -> int:
        if len(path) > LONGEST_PATH:
            raise ValueError(f"a path has at most {LONGEST_PATH:,} levels; use from_tree")
        known = len(path)
        while path[:known] not in self._index:
            known -= 1
        for depth in range(known + 1, len(path) + 1):
            self._nest_parents.append(self._index[path[: depth - 1]])
            self.paths.append(path[:depth])
            self._index[self.paths[-1]] = len(self.paths) - 1
        return self._index[path]

    def name(self, nest: int) -> str:
        """How a message refers to a nest."""
        path = self.paths[nest]
        return f"nest {path[0] if len(path) == 1 else path!r}"

    def values(self, given: Any, name: str, default: float | None = None) -> Floats:
        """One number a nest, from a scalar, a mapping by label or path, or a sequence by label.

        A mapping may leave out nests only if there is a `default`; it may then name no others.
        """
        if is_labelled(given):
            return checks.as_floats(self._looked_up(dict(given.items()), name, default), name)
        array = checks.as_floats(given, name)
        if array.ndim == 0:
            return np.full(len(self.paths), array)
        labels: list[Any] = [path[-1] for path in self.paths]
        numbered = all(isinstance(x, int | float) and 0 <= x == x // 1 for x in labels)
        if not numbered or len(set(labels)) < len(labels):
            raise InputError(
                f"{name} may be a sequence only if the nests are labelled 0..m-1, each with its "
                f"own number, but they are {brief(labels)}; pass a mapping from nest to value"
            )
        needed = int(max(labels, default=-1)) + 1
        if array.shape != (needed,):
            found = f"length {len(array)}" if array.ndim == 1 else f"shape {array.shape}"
            raise InputError(
                f"{name} has {found}, but nests labelled up to {needed - 1} need {needed} entries"
            )
        return array[np.array(labels, dtype=np.int64)]

    def _looked_up(self, given: dict[Any, Any], name: str, default: float | None) -> list[Any]:
        # A label that names nests at several depths stands for the outermost ones only.
        depths: dict[Hashable, int] = {}
        for path in self.paths:
            depths[path[-1]] = min(len(path), depths.get(path[-1], len(path)))
        found = []
        for nest, path in enumerate(self.paths):
            if path in given:
                found.append(given[path])
            elif path[-1] in given and depths[path[-1]] == len(path):
                found.append(given[path[-1]])
            elif default is not None:
                found.append(default)
            else:
                raise InputError(
                    f"{name} has no entry for {self.name(nest)}; its keys are {brief(list(given))}"
                )
        unknown = [key for key in given if key not in self._index and key not in depths]
        if unknown and default is not None:
            raise InputError(f"{name} has an entry for {unknown[0]!r}, which is not a nest")
        return found


def _path(entry: Any) -> Path:
    """An entry of `nests` as a path. Missing labels at its end only shorten it."""
    path = list(entry) if isinstance(entry, tuple) else [entry]
    while path and (path[-1] is None or is_missing(path[-1])):
        path.pop()
    if any(label is None or is_missing(label) for label in path):
        raise ValueError("a path cannot skip a level")
    return tuple(
        label.item() if isinstance(label, np.number | np.str_) else label for label in path
    )


def checked_parents(parents: Any, products: int, nests: int) -> Ints:
    """The `parents` of `NestedLogit.from_tree`. The native model finds cycles."""
    links = checks.array(parents, "parents", 1)
    if len(links) != products + nests:
        raise InputError(
            f"parents has length {len(links)}, but {products} products and {nests} nests (the "
            f"length of dissimilarity) need {products + nests} entries"
        )
    wrong = np.flatnonzero((links < -1) | (links >= nests) | (links != np.floor(links)))
    if len(wrong):
        raise InputError(
            f"parents has {links[wrong[0]]:g} at position {wrong[0]}; each entry must be -1 for "
            f"the root or the index of one of the {nests} nests"
        )
    return links.astype(np.int64)


def node_scales(parents: Ints, dissimilarity: Floats) -> Floats:
    """Each nest's product of dissimilarities up to the root, and last the root's own 1."""
    above = np.append(parents[len(parents) - len(dissimilarity) :], -1)
    scales = np.append(dissimilarity, 1.0)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        # Each pass doubles the length of the path that a scale covers.
        while (above >= 0).any():
            scales, above = scales * scales[above], above[above]
    return scales
