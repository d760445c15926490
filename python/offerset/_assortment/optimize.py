"""The set of products that earns the most."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from offerset import _core
from offerset._base import checks
from offerset._base.clock import ProgressOption, limits
from offerset._base.results import OPTIMAL_GAP, Result, label_column, relative_gap
from offerset._base.types import Floats, Mask, PerProduct
from offerset._models.base import ChoiceModel, check_model
from offerset._models.constraints import Constraint, rules_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

METHODS = ("auto", "greedy", "synthesis", "approximate", "enumerate")


class AssortmentResult(Result):
    """An offer set, and how good it is proven to be.

    Attributes:
        offered: Whether each product is offered, in the model's order.
        revenue: The expected revenue from one customer.
        upper_bound: No feasible set earns more than this.
        method: The algorithm that found the set.
    """

    offered: Mask
    revenue: float
    upper_bound: float
    method: str
    _model: ChoiceModel

    def __init__(self, **fields: Any) -> None:
        # Small problems take microseconds, so this skips the search for arrays among the fields.
        fields["offered"].setflags(False)
        self.__dict__.update(fields)

    _shown = ("status", "revenue", "upper_bound", "products")
    _exported = (
        *("status", "revenue", "upper_bound", "gap", "method"),
        *("products", "offered", "probabilities"),
    )

    @property
    def gap(self) -> float:
        """`upper_bound - revenue`, as a part of the larger of their magnitudes."""
        return relative_gap(self.revenue, self.upper_bound)

    @property
    def status(self) -> str:
        """`"optimal"` if the gap is at most 1e-6, and `"feasible"` otherwise."""
        return "optimal" if self.gap <= OPTIMAL_GAP else "feasible"

    @cached_property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the offered products."""
        return tuple(self._model._labels.select(self.offered))

    @cached_property
    def probabilities(self) -> Floats:
        """Each product's chance of being bought from this set."""
        chances = self._model.probabilities(self.offered)
        chances.flags.writeable = False
        return chances

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each product's chance of purchase, beside that with everything on offer."""
        from offerset._assortment import plots

        return plots.assortment(
            ax,
            self._model._labels.values,
            self.offered,
            chances=self.probabilities,
            everything=self._model.probabilities(),
            revenue=self.revenue,
            status=self.status,
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a product: `product`, `offered` and `probability`."""
        import pandas as pd

        products = label_column(self._model._labels.values)
        return pd.DataFrame(
            {"product": products, "offered": self.offered, "probability": self.probabilities}
        )


def optimize_assortment(
    model: ChoiceModel,
    revenues: PerProduct,
    *,
    constraints: Constraint | Iterable[Constraint] = (),
    method: str = "auto",
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> AssortmentResult:
    """Find the offer set that maximizes the expected revenue `Σ P_j(S) r_j` from one customer.

    Args:
        model: Any choice model.
        revenues: What a sale of each product brings; it may be negative.
        constraints: Any of `MaxProducts`, `MaxPerGroup`, `Space`, `Include` and `Exclude`.
        method: `"auto"` takes an exact method where one exists, and otherwise searches until it
            has a proof. `"approximate"` stops before branching; under shelf space it includes the
            4-approximation of Feldman (2015). `"greedy"` (Li and Rusmevichientong, 2014; two
            levels) and `"synthesis"` (Li, 2016; any depth) are for logit trees without
            constraints. `"enumerate"` tries every set.
        time_limit: Seconds after which a search returns its best set and a bound.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    values = check_model(model)._labels.numbers(revenues, "revenues")
    checks.one_of(method, "method", METHODS)
    best = _core.best_set(
        model._native,
        values,
        rules_of(constraints, model._labels),
        method,
        limits("assortment", time_limit, progress),
    )
    return AssortmentResult(**best, _model=model)


def revenue_bound(
    model: ChoiceModel,
    revenues: PerProduct,
    *,
    constraints: Constraint | Iterable[Constraint] = (),
    method: str = "auto",
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> float:
    """A revenue that no feasible set exceeds, found without branching.

    `"segments"` gives each segment of a mixture its own best set. `"penalty"` is the Lagrangian
    bound of Feldman (2015): that of chapter 4 for mixtures, and that of appendix B.2 for a nested
    logit under shelf space. `"auto"` is the optimum itself where an exact method exists, and
    otherwise the least of these. A time limit can only make the bound looser.
    """
    values = check_model(model)._labels.numbers(revenues, "revenues")
    checks.one_of(method, "method", ("auto", "penalty", "segments"))
    rules = rules_of(constraints, model._labels)
    return _core.revenue_bound(
        model._native, values, rules, method, limits("bound", time_limit, progress)
    )
