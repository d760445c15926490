"""`offerset fit`: a choice model from a file of offers and choices."""

from dataclasses import dataclass
from typing import Any

import click

from offerset._base.errors import InputError
from offerset._cli.options import Reader, check_outputs, reading, time_limit_option, writing
from offerset._cli.output import Output
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.data.fit import ChoiceFit
from offerset._estimation.logit.mnl import fit_mnl
from offerset._estimation.logit.nested import fit_nested_logit
from offerset._estimation.logit.selection import select_nests
from offerset._estimation.markov.em import fit_markov_chain
from offerset._estimation.mixture.estimate import fit_mixture
from offerset._saving.files import save

_MODELS = ("mnl", "nested", "markov", "mixture")


@dataclass(frozen=True)
class _Report:
    """A fit, and its score on held-out data if there are any."""

    fit: ChoiceFit
    held_out: float | None

    def to_dict(self) -> dict[str, Any]:
        extra = {} if self.held_out is None else {"held_out_log_likelihood": self.held_out}
        return self.fit.to_dict() | extra

    def summary(self) -> str:
        lines = [self.fit._headline()]
        if self.held_out is not None:
            lines.append(f"Held-out log-likelihood {self.held_out:.3f}")
        return "\n".join(lines)


@click.command("fit")
@click.argument("path", metavar="CHOICES")
@click.option("--case", multiple=True, metavar="COL", help="What tells cases apart. Repeatable.")
@click.option("--product", default="product", metavar="COL", help="The product's label.")
@click.option("--chosen", default="chosen", metavar="COL", help="1 or 0, or a count.")
@click.option("--available", metavar="COL", help="1 or 0: whether the row was on offer.")
@click.option("--weight", metavar="COL", help="How many times the case counts.")
@click.option("--person", metavar="COL", help="Who chose, if people chose repeatedly.")
@click.option("--no-purchase", metavar="LABEL", help="The product that means buying nothing.")
@click.option("--feature", multiple=True, metavar="COL", help="One coefficient. Repeatable.")
@click.option("--by-product", multiple=True, metavar="COL", help="One a product. Repeatable.")
@click.option("--no-constants", is_flag=True, help="Leave out the products' constants.")
@click.option("--reference", metavar="LABEL", help="The product whose constant is 0.")
@click.option("--model", type=click.Choice(_MODELS), help="Default: by --nest or --segments.")
@click.option("--nest", multiple=True, metavar="COL", help="The nest; repeat for inner levels.")
@click.option("--shared-dissimilarity", is_flag=True, help="One dissimilarity for all nests.")
@click.option("--segments", type=int, metavar="K", help="The segments of a mixture.")
@click.option("--seed", type=int, default=0, metavar="N", help="For a mixture's starts.")
@click.option("--test", metavar="FILE", help="Held-out choices to score, with the same columns.")
@click.option("--save", metavar="FILE", help="Save the fit as JSON, for offerset.load.")
@time_limit_option(None, "the fit")
@click.option("--progress", is_flag=True, help="Report progress on standard error.")
@reading
@writing
def command(path: str, test: str | None, read: Reader, output: Output, **given: Any) -> None:
    """Fit a choice model to what was offered and chosen.

    CHOICES has one row for each case and offered product. By default its columns are case, product
    and chosen. A case in which nothing is chosen is a no-purchase. With --model nested and no
    --nest, the nests are found by a search.
    """
    columns = {name: given[name] for name in ("product", "chosen", "available", "weight", "person")}
    case = given["case"] or ("case",)
    expected = [name for name in (*case, *columns.values(), *given["feature"]) if name]

    def load(file: str) -> ChoiceData:
        table = read(file, expected)
        return ChoiceData(table, case=case, no_purchase=given["no_purchase"], **columns)

    model, saved = _model(given), given["save"]
    check_outputs({"--save": saved, "-o": output.path}, path, test)
    data, held_out = load(path), None if test is None else load(test)
    fit = _fit(model, data, given)
    report = _Report(fit, None if held_out is None else fit.score(held_out))
    if saved is not None:
        save(fit, saved)
    output.emit(report, report.summary(), fit.to_frame())


def _model(given: dict[str, Any]) -> str:
    """The model that is asked for. An option that it would ignore is an error."""
    mixed = given["segments"] is not None
    model: str = given["model"] or ("nested" if given["nest"] else "mixture" if mixed else "mnl")
    fitting = {"nest": model == "nested", "segments": model == "mixture"}
    fitting |= dict.fromkeys(
        ("feature", "by_product", "no_constants", "reference"), model != "markov"
    )
    for name, fits in fitting.items():
        if given[name] and not fits:
            raise InputError(f"--{name.replace('_', '-')} does not go with the {model} model")
    if given["shared_dissimilarity"] and not given["nest"]:
        raise InputError("--shared-dissimilarity needs --nest")
    if model == "mixture" and not mixed:
        raise InputError("a mixture needs --segments, the number of its segments")
    return model


def _fit(model: str, data: ChoiceData, given: dict[str, Any]) -> ChoiceFit:
    options = {name: given[name] for name in ("time_limit", "progress")}
    if model == "markov":
        return fit_markov_chain(data, **options)
    options |= {name: given[name] for name in ("by_product", "reference")}
    options |= {"features": given["feature"], "constants": not given["no_constants"]}
    if model == "mnl":
        return fit_mnl(data, **options)
    if model == "mixture":
        return fit_mixture(data, given["segments"], seed=given["seed"], **options)
    if not given["nest"]:
        return select_nests(data, **options)
    levels = [data._product_column(name) for name in given["nest"]]
    paths = {product: tuple(level[product] for level in levels) for product in data.products}
    shared = given["shared_dissimilarity"]
    return fit_nested_logit(data, paths, shared_dissimilarity=shared, **options)
