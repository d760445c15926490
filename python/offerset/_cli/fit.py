"""`offerset fit`: a choice model from a file of offers and choices."""

from dataclasses import dataclass
from typing import Any

import click

from offerset._base.errors import InputError
from offerset._base.matching import written
from offerset._cli.options import Reader, check_outputs, reading, time_limit_option, writing
from offerset._cli.output import Output
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.data.fit import ChoiceFit
from offerset._estimation.logit.buy_down import fit_buy_down
from offerset._estimation.logit.mnl import fit_mnl
from offerset._estimation.logit.nested import fit_nested_logit
from offerset._estimation.logit.selection import select_nests
from offerset._estimation.markov.em import fit_markov_chain
from offerset._estimation.mixed.estimate import fit_mixed_logit
from offerset._estimation.mixture.estimate import fit_mixture
from offerset._saving.files import save
from offerset._tables.numerals import FLAGS
from offerset._tables.table import Table

_MODELS = ("mnl", "nested", "markov", "mixture", "mixed", "buy-down")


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
@click.option("--sampling", is_flag=True, help="The weights are a survey's, and not counts.")
@click.option("--wide", is_flag=True, help="One row a case; so it is with no product column.")
@click.option("--person", metavar="COL", help="Who chose, if people chose repeatedly.")
@click.option("--no-purchase", metavar="LABEL", help="The product that means buying nothing.")
@click.option("--feature", multiple=True, metavar="COL", help="One coefficient. Repeatable.")
@click.option("--by-product", multiple=True, metavar="COL", help="One a product. Repeatable.")
@click.option("--categorical", multiple=True, metavar="COL", help="Its numbers are levels.")
@click.option("--intercept", is_flag=True, help="One constant for buying at all.")
@click.option("--no-constants", is_flag=True, help="Leave out the products' constants.")
@click.option("--reference", metavar="LABEL", help="The product whose constant is 0.")
@click.option("--model", type=click.Choice(_MODELS), help="By default, what the options call for.")
@click.option("--nest", multiple=True, metavar="COL", help="The nest; repeat for inner levels.")
@click.option("--shared-dissimilarity", is_flag=True, help="One dissimilarity for all nests.")
@click.option("--segments", type=int, metavar="K", help="The segments of a mixture.")
@click.option(
    "--random",
    multiple=True,
    metavar="COL=DIST",
    help="A mixed logit's random coefficient, such as price=-lognormal. Repeatable.",
)
@click.option("--correlated", is_flag=True, help="Let normal coefficients be correlated.")
@click.option("--draws", type=int, metavar="N", help="For each person; 500 by default.")
@click.option("--group", metavar="COL", help="For buy-down: the fare's flight, say.")
@click.option("--seed", type=int, default=0, metavar="N", help="For starts and draws.")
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

    A wide file has one row a case: chosen names the product, and a feature price of product A is
    under price_A or priceA. --available is then a pattern such as av_{}.
    """
    columns = {name: given[name] for name in ("product", "chosen", "available", "weight", "person")}
    case = given["case"] or ("case",)
    expected = [name for name in (*case, *columns.values(), *given["feature"]) if name]

    def load(file: str) -> ChoiceData:
        table = read(file, expected)
        options = {name: given[name] for name in ("no_purchase", "sampling")} | columns
        long = table.has(given["product"]) or given["case"] or given["product"] != "product"
        if given["wide"] or not (
            long or not table.has(given["chosen"]) or _is_flags(table, given["chosen"])
        ):
            del options["product"]
            return ChoiceData.from_wide(table, **options)
        return ChoiceData(table, case=case, **options)

    model, saved = _model(given), given["save"]
    check_outputs({"--save": saved, "-o": output.path}, path, test)
    data, held_out = load(path), None if test is None else load(test)
    fit = _fit(model, data, given)
    report = _Report(fit, None if held_out is None else fit.score(held_out))
    if saved is not None:
        save(fit, saved)
    output.emit(report, report.summary(), fit.to_frame())


def _is_flags(table: Table, name: str) -> bool:
    """Whether a column says yes or no, as a long table's choices do."""
    labels = table.codes(name, blank_ok=True)[1]
    return all(str(written(label)).casefold() in ("0", "1", *FLAGS) for label in labels)


def _model(given: dict[str, Any]) -> str:
    """The model that is asked for. An option that it would ignore is an error."""
    segmented = given["segments"] is not None
    calls = {"nest": "nested", "segments": "mixture", "random": "mixed", "group": "buy-down"}
    called = (
        kind for name, kind in calls.items() if given[name] or (name == "segments" and segmented)
    )
    model: str = given["model"] or next(called, "mnl")
    fitting = {name: model == kind for name, kind in calls.items()}
    fitting |= dict.fromkeys(("correlated", "draws"), model == "mixed")
    fitting |= dict.fromkeys(("feature", "categorical"), model != "markov")
    others = ("by_product", "no_constants", "reference", "intercept")
    fitting |= dict.fromkeys(others, model not in ("markov", "buy-down"))
    for name, fits in fitting.items():
        if given[name] and not fits:
            raise InputError(f"--{name.replace('_', '-')} does not go with the {model} model")
    if given["shared_dissimilarity"] and not given["nest"]:
        raise InputError("--shared-dissimilarity needs --nest")
    if model == "mixture" and not segmented:
        raise InputError("a mixture needs --segments, the number of its segments")
    for name in ("random", "group"):
        if model == calls[name] and not given[name]:
            raise InputError(f"the {model} model needs --{name}")
    return model


def _fit(model: str, data: ChoiceData, given: dict[str, Any]) -> ChoiceFit:
    options = {name: given[name] for name in ("time_limit", "progress")}
    if model == "markov":
        return fit_markov_chain(data, **options)
    pairs = [word.partition("=") for word in given["random"]]
    random = {name.strip(): kind.strip() or "normal" for name, _, kind in pairs}
    implied = [x for x in (*given["categorical"], *random) if "[" not in x and x != "intercept"]
    features = [
        *given["feature"],
        *(x for x in dict.fromkeys(implied) if x not in (*given["feature"], *given["by_product"])),
    ]
    options |= {"features": features, "categorical": given["categorical"]}
    if model == "buy-down":
        return fit_buy_down(data, given["group"], **options)
    options |= {name: given[name] for name in ("by_product", "reference", "intercept")}
    options |= {"constants": not given["no_constants"]}
    if model == "mixed":
        options |= {name: given[name] for name in ("correlated", "seed")}
        return fit_mixed_logit(
            data, random=random, draws=500 if given["draws"] is None else given["draws"], **options
        )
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
