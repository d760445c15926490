"""Which block stands for each market."""

import numpy as np

from offerset._base.errors import InputError
from offerset._base.types import Floats, Mask
from offerset._control.network.lp.blocks import Block, DirectBlock, Part
from offerset._control.network.lp.chain import ChainBlock
from offerset._control.network.lp.columns import ColumnBlock
from offerset._control.network.lp.logit import LogitBlock, has_logit_form, weights_of
from offerset._control.network.markets import Market
from offerset._control.network.problem import Network
from offerset._models.buydown import BuyDown
from offerset._models.markov import MarkovChain


def blocks_of(network: Network, customers: Floats, allowed: Mask, method: str) -> list[Block]:
    """The direct customers' block, then sales LPs where `method` allows, then all other markets."""
    blocks: list[Block] = [DirectBlock(network.demands, customers, allowed)]
    logits, others = [], []
    for phase in np.flatnonzero(customers).tolist():
        for market in network.demands[phase].markets:
            part, model = Part(market, phase, float(customers[phase])), market.model
            if method == "columns":
                others.append(part)
            elif isinstance(model, MarkovChain):
                resources = len(np.unique(network.usage[:, market.columns].indices))
                blocks.append(ChainBlock(part, model, allowed, resources))
            elif model is not None and has_logit_form(model):
                if (weights := weights_of(model)) is None:
                    others.append(part)
                else:
                    logits.append((part, weights))
            elif method == "sales":
                raise _no_sales_form(network, market)
            else:
                others.append(part)
    if logits:
        blocks.append(LogitBlock(logits, allowed))
    return [*blocks, ColumnBlock(others)] if others else blocks


def _no_sales_form(network: Network, market: Market) -> InputError:
    kind = f"a {type(market.model).__name__}"
    if market.model is None:
        kind = "segments that share products"
    elif isinstance(market.model, BuyDown):
        kind += " with a random no-purchase weight"
    return InputError(
        f"method 'sales' needs MNL, BuyDown, MarkovChain or IndependentDemand models, or separate "
        f"markets of these, but the market of {network.labels.name(market.columns[0])} follows "
        f"{kind}; use method 'auto'"
    )
