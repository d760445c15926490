"""Li's (2016, appendix A.7.3) search among balanced trees over eight products."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import offerset as ofs

Halves = tuple[tuple[int, ...], tuple[int, ...]]


def _halvings(products: Sequence[int]) -> Iterator[Halves]:
    for others in itertools.combinations(products[1:], len(products) // 2 - 1):
        yield (products[0], *others), tuple(p for p in products[1:] if p not in others)


def best_fits(data: ofs.ChoiceData, shrinkage: float) -> tuple[ofs.LogitFit, ofs.LogitFit]:
    """The likeliest of the 35 trees with two levels, and of the 9 with three that refine it."""

    def likeliest(trees: Iterable[dict[int, tuple]]) -> tuple[ofs.LogitFit, dict[int, tuple]]:
        fits = ((ofs.fit_nested_logit(data, tree, shrinkage=shrinkage), tree) for tree in trees)
        return max(fits, key=lambda pair: pair[0].log_likelihood)

    two, tree = likeliest(
        {product: (half,) for half in halves for product in half}
        for halves in _halvings(data.products)
    )
    refinements = itertools.product(*(_halvings(half) for (half,) in sorted(set(tree.values()))))
    three, _ = likeliest(
        {product: (*tree[product], pair) for pair in (*left, *right) for product in pair}
        for left, right in refinements
    )
    return two, three
