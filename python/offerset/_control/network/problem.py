"""The checked arguments that every network problem shares."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.results import Result, label_column
from offerset._base.types import Floats, Ints, Mask
from offerset._control.network.markets import Demand, demand_of
from offerset._control.network.usage import checked_usage, entry_name
from offerset._models.base import ChoiceModel
from offerset._models.season import Calendar, Phases, by_step, one_of_both, phases_of, spread

if TYPE_CHECKING:
    import pandas as pd

#: Doubles count whole units exactly up to here.
_MOST_UNITS = 2.0**53


class Network(Result):
    """Products, resources and a season of customers."""

    resources: tuple[Hashable, ...]
    capacity: Floats
    revenues: Floats
    #: Usage by compressed columns: each product's first entry, each entry's resource and units.
    starts: Ints
    rows: Ints
    units: Floats
    models: tuple[ChoiceModel, ...]
    #: Each period's position in `models`.
    phases: Ints
    #: Each period's expected customers.
    arrivals: Floats

    _shown = _exported = ("resources", "capacity")

    @property
    def labels(self) -> Labels:
        return self.models[0]._labels

    @cached_property
    def resource_labels(self) -> Labels:
        return Labels(self.resources, "resources", "resource")

    @cached_property
    def usage(self) -> Any:
        from scipy.sparse import csc_array

        shape = (len(self.capacity), len(self.revenues))
        return csc_array((self.units, self.rows, self.starts), shape=shape, copy=True)

    @cached_property
    def demands(self) -> list[Demand]:
        return [demand_of(model) for model in self.models]

    @cached_property
    def native(self) -> _core.Network:
        """For policies, which count whole units."""
        return _core.Network(
            self.revenues,
            {"starts": self.starts, "resources": self.rows, "units": whole_units(self.units)},
            whole_units(self.capacity),
            [demand.native for demand in self.demands],
            self.phases,
            self.arrivals,
        )

    def customers(self, period: int = 0) -> Floats:
        """Each model's expected customers from `period` on."""
        counts = np.bincount(self.phases[period:], self.arrivals[period:], len(self.models))
        return counts.astype(np.float64)

    def allowed(self, capacity: Floats) -> Mask:
        """The products that need no resource of which there is nothing."""
        allowed: Mask = (capacity == 0) @ self.usage == 0
        return allowed

    def net(self, bid_prices: Floats) -> Floats:
        """Each product's revenue less the price of what it uses."""
        net: Floats = self.revenues - bid_prices @ self.usage
        return net

    def load_factors(self, sales: Floats) -> Floats:
        """The part of each resource that `sales` use; zero if it has no capacity."""
        used: Floats = self.usage @ sales
        return used / np.where(self.capacity > 0, self.capacity, np.inf)

    def replaced(self, **fields: Any) -> "Network":
        return Network(**self.__getstate__() | fields)

    def stepped(self, splits: Ints | None) -> "Network":
        """With each period of a forecast split into so many."""
        if splits is None:
            return self
        return self.replaced(
            phases=by_step(self.phases, splits), arrivals=spread(self.arrivals, splits)
        )

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"resource": label_column(self.resources), "capacity": self.capacity})


def whole_units(amounts: Floats) -> Ints:
    """Round down, except where only rounding has left an amount short of a whole number."""
    return np.minimum(amounts + 1e-9, _MOST_UNITS).astype(np.int64)


def fluid_network(
    model: Any, revenues: Any, usage: Any, capacity: Any, arrivals: Any, forecast: Any = None
) -> Network:
    """Check the arguments of the LP, for which a period may hold any number of customers."""
    name = "arrivals" if forecast is None else "forecast"
    counts = checks.as_floats(one_of_both(arrivals, forecast), name)
    if counts.ndim == 0:
        periods = (
            len(model) if isinstance(model, list | tuple) or getattr(model, "ndim", 0) == 1 else 1
        )
        counts = np.full(periods, checks.number(counts, name, 0) / max(periods, 1))
    elif counts.ndim > 1:
        raise InputError(
            f"{name} must be the expected number of customers, in all or in each period, but has "
            f"shape {counts.shape}"
        )
    checks.check_range(counts, name, 0, where="period {}".format)
    return _network(phases_of(model, len(counts)), revenues, usage, capacity, counts)


def booking_network(
    model: Any, revenues: Any, usage: Any, capacity: Any, calendar: Calendar
) -> Network:
    """Check the arguments of a policy, which meets one customer at a time and sells whole units."""
    chances = calendar.expected
    network = _network(phases_of(model, len(chances)), revenues, usage, capacity, chances)
    units = network.units
    for at in np.flatnonzero((units != np.round(units)) | (units >= _MOST_UNITS))[:1]:
        place = entry_name(network.usage, int(at), network.resource_labels, network.labels)
        raise InputError(
            f"usage is {units[at]:.17g} for {place}, but a policy counts whole units, below 2**53; "
            "measure that resource in another unit"
        )
    return network


def _network(phases: Phases, revenues: Any, usage: Any, capacity: Any, arrivals: Floats) -> Network:
    if not len(arrivals):
        raise InputError("arrivals is empty; a season needs at least one period")
    matrix, resources = checked_usage(usage, capacity, phases.labels)
    return Network(
        resources=tuple(resources.values),
        capacity=np.array(resources.numbers(capacity, "capacity", 0)),
        revenues=np.array(phases.labels.numbers(revenues, "revenues")),
        starts=matrix.indptr.astype(np.int64),
        rows=matrix.indices.astype(np.int64),
        units=matrix.data,
        models=phases.models,
        phases=phases.of_period,
        arrivals=np.array(arrivals),
    )
