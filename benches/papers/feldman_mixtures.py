"""Feldman (2015), section 4.9: bounds on the revenue of a mixture."""

from collections.abc import Callable, Iterator

import numpy as np

import offerset as ofs
from baselines.heuristics import add_or_drop, branch_and_bound
from offerset import instances
from offerset.instances import ConstrainedInstance
from papers.shared import Setting, compare, gap, published, seeds, spread

Draw = Callable[[Setting, int], ConstrainedInstance]
GAPS = (
    "Percent by which the add-or-drop heuristic's revenue is below each bound, on a sample of "
    "{:,} for each setting ({:,})."
)


def free(setting: Setting, seed: int) -> ConstrainedInstance:
    segments, most, leaving = setting
    drawn = instances.logit_mixture(segments, spread=most, no_purchase=leaving, seed=seed)
    return ConstrainedInstance(*drawn, [])


def counted(setting: Setting, seed: int) -> ConstrainedInstance:
    segments, most, leaving, tightness = setting
    options = {"spread": most, "no_purchase": leaving, "tightness": tightness}
    return instances.counted_mixture(segments, **options, seed=seed)


def limit_of(instance: ConstrainedInstance) -> float:
    return min((rule.limit for rule in instance.constraints), default=np.inf)


def bounds(instance: ConstrainedInstance) -> list[float]:
    """The penalty bound and the segment bound."""
    model, revenues, constraints = instance
    return [
        ofs.revenue_bound(model, revenues, constraints=constraints, method=method, time_limit=None)
        for method in ("penalty", "segments")
    ]


def gaps(instance: ConstrainedInstance, seconds: float | None = None) -> np.ndarray:
    """The heuristic's gap to both `bounds`, and to the MILP's if that is given `seconds`."""
    problem, limit = instance[:2], limit_of(instance)
    milp = [] if seconds is None else [branch_and_bound(*problem, seconds, limit)]
    return gap(add_or_drop(*problem, limit), np.array(bounds(instance) + milp))


def bound_rows(name: str, draw: Draw, samples: int) -> Iterator[tuple[Setting, list]]:
    for setting, theirs in published(name).items():
        penalty, segments = np.transpose([gaps(draw(setting, s)) for s in seeds(setting, samples)])
        yield setting, list(zip(spread(penalty) + spread(segments), theirs.values(), strict=False))


def milp_rows(
    name: str, draw: Draw, settings: int | None, samples: int, seconds: float
) -> Iterator[tuple[Setting, list]]:
    for setting, theirs in list(published(name).items())[:settings]:
        runs = [gaps(draw(setting, seed), seconds) for seed in seeds(setting, samples)]
        _, segments, milp = np.mean(runs, axis=0)
        yield setting, [(segments, theirs["CD mean"]), (milp, theirs["BB mean"])]


def three_bounds(number: str, topic: str, setting: str, draw: Draw, size: int, full: bool) -> None:
    name, samples = f"feldman-{number}", size if full else 5
    compare(
        f"Feldman, table {number}: {topic}",
        GAPS.format(samples, size) + " The bounds are the two methods of `revenue_bound`.",
        setting,
        {
            f"{bound}: {figure}": "z.3f" if bound == "penalty" else ".2f"
            for bound in ("penalty", "segments")
            for figure in ("mean", "95th", "worst")
        },
        bound_rows(name, draw, samples),
    )
    settings, samples, seconds = (None, size, 8) if full else (3, 1, 2)
    compare(
        f"Feldman, table {number}: branch and bound",
        GAPS.format(samples, size) + f" HiGHS branches for {seconds} s (about 8).",
        setting,
        {"segments": ".2f", "branch and bound": ".2f"},
        milp_rows(name, draw, settings, samples, seconds),
    )


def table_4_1(full: bool) -> None:
    three_bounds("4.1", "mixtures of MNL", "segments, K, P0", free, 1000, full)


def table_4_6(full: bool) -> None:
    three_bounds("4.6", "mixtures under a count limit", "segments, K, P0, γ", counted, 100, full)


def staircases() -> Iterator[tuple[Setting, list]]:
    for (base, segments), theirs in published("feldman-4.4").items():
        drawn = instances.staircase_mixture(segments, base)
        ours = ofs.optimize_assortment(*drawn).revenue, *bounds(ConstrainedInstance(*drawn, []))
        yield (base, segments), list(zip(ours, theirs.values(), strict=True))


def table_4_4(_: bool) -> None:
    compare(
        "Feldman, table 4.4: where the bounds are loose",
        "Revenues of the thesis's own instances, in which nothing is random.",
        "θ, segments",
        dict.fromkeys(["optimum", "penalty bound", "segment bound"], ".2f"),
        staircases(),
    )


def nested_rows(samples: int) -> Iterator[tuple[Setting, list]]:
    for setting, theirs in published("feldman-4.7").items():
        drawn = (
            instances.nested_mixture(no_purchase=setting[0], seed=seed)
            for seed in seeds(setting, samples)
        )
        found = np.array([gaps(ConstrainedInstance(*each, []))[0] for each in drawn])
        ours = *spread(found), *(100 * np.mean(found < most) for most in (0.5, 1, 2))
        yield setting, list(zip(ours, theirs.values(), strict=True))


def table_4_7(full: bool) -> None:
    samples = 100 if full else 7
    compare(
        "Feldman, table 4.7: mixtures of nested logits",
        GAPS.format(samples, 100) + " The bound is the penalty bound.",
        "P0",
        dict.fromkeys(["mean", "95th", "worst"], "z.3f")
        | {f"% of instances within {most}%": ".0f" for most in (0.5, 1, 2)},
        nested_rows(samples),
    )


TABLES = {
    "feldman-4.1": table_4_1,
    "feldman-4.4": table_4_4,
    "feldman-4.6": table_4_6,
    "feldman-4.7": table_4_7,
}
