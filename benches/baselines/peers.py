"""Other estimation packages, called as their manuals show. They are optional installs."""

import contextlib
import importlib.util
import io
from collections.abc import Sequence

import numpy as np
import pandas as pd


def installed(package: str) -> bool:
    """Whether a peer is there; if not, says that it is left out."""
    found = importlib.util.find_spec(package) is not None
    if not found:
        print(f"Left out, because it is not installed: {package} (pip install {package}).\n")
    return found


def xlogit_logit(table: pd.DataFrame, features: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and standard errors."""
    from xlogit import MultinomialLogit

    model = MultinomialLogit()
    columns = {"y": table["chosen"], "alts": table["product"], "ids": table["case"]}
    model.fit(X=table[features], varnames=features, verbose=0, **columns)
    return model.coeff_, model.stderr


def xlogit_mixed(table: pd.DataFrame, features: Sequence[str], draws: int) -> tuple[float, float]:
    """The log-likelihood with a normal coefficient a feature, and the first standard error."""
    from xlogit import MixedLogit

    model = MixedLogit()
    columns = {"y": table["chosen"], "alts": table["product"], "ids": table["case"]}
    options = {"randvars": dict.fromkeys(features, "n"), "n_draws": draws, "verbose": 0}
    model.fit(X=table[features], varnames=features, panels=table["id"], **columns, **options)
    return model.loglikelihood, model.stderr[0]


def larch_swissmetro(table: pd.DataFrame) -> tuple[float, float]:
    """The nested logit's log-likelihood, and the standard error of the time coefficient."""
    with contextlib.redirect_stdout(io.StringIO()):
        import larch
    from larch import P, X

    modes = {1: "TRAIN", 2: "SM", 3: "CAR"}
    model = larch.Model(
        larch.Dataset.construct.from_idco(table.rename_axis(index="case"), alts=modes)
    )
    model.compute_engine = "numba"
    model.availability_co_vars = {code: f"{mode}_AV" for code, mode in modes.items()}
    model.choice_co_code = "CHOICE"
    for code, mode in modes.items():
        utility = P.time * X(f"{mode}_TT") + P.cost * X(f"{mode}_CO")
        model.utility_co[code] = utility if mode == "SM" else utility + P(mode)
    model.graph.new_node(parameter="existing", children=[1, 3], name="existing")
    model.set_cap(15)
    result = model.maximize_loglike(method="slsqp", quiet=True)
    model.calculate_parameter_covariance()
    return float(result.loglike), float(model.pstderr[list(model.pnames).index("time")])
