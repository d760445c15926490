"""Matching the labels of different tables, of which one may hold as text what is a number."""

import re
from collections.abc import Hashable, Sequence
from decimal import Decimal

import numpy as np

from offerset._base.errors import InputError
from offerset._base.results import brief
from offerset._base.types import Ints


def written(label: Hashable) -> Hashable:
    """A label as a file has it, with 4.0 as 4."""
    if isinstance(label, tuple):
        return tuple(map(written, label))
    if isinstance(label, Decimal):
        label = f"{label:f}"
    return re.sub(r"^(-?[0-9]+)\.0*$", r"\1", str(label))


def match(labels: Sequence[Hashable], known: Sequence[Hashable]) -> Ints:
    """Each label's position in `known`, or -1. A number matches the text that a file has for it."""
    exact = {label: at for at, label in enumerate(known)}
    try:
        found = [exact.get(label, -1) for label in labels]
    except TypeError as error:
        raise InputError(f"labels must be hashable, but got {brief(labels)} ({error})") from None
    if -1 in found:
        taken = set(found)
        spelled = {written(label): at for at, label in enumerate(known) if at not in taken}
        pairs = zip(found, labels, strict=True)
        found = [at if at >= 0 else spelled.pop(written(label), -1) for at, label in pairs]
    return np.array(found, dtype=np.int64)
