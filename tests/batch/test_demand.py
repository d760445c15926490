import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from chains import NAMES, chain, fitted

PARTS = {name: chain(seed, slope=-1 - seed / 4) for seed, name in enumerate(["tea", "jam", "oil"])}
SALES = (
    pd.concat(PARTS, names=["aisle"])
    .reset_index(0)
    .sample(frac=1, random_state=0, ignore_index=True)
)
OPTIONS = {"by": "aisle", "features": ["display"], **NAMES}


@pytest.mark.parametrize("lazy", [False, True])
def test_each_group_gets_its_own_fit_and_a_bad_one_spoils_only_itself(lazy):
    sales = SALES.copy()
    row = sales.index[sales.aisle == "jam"][5]
    sales.loc[row, "price"] = np.nan
    with pytest.warns(ofs.OffersetWarning, match="1 of 3 groups has no fit"):
        fits = ofs.batch.fit_demand(dd.from_pandas(sales, 4) if lazy else sales, **OPTIONS)
    assert list(fits) == ["oil", "tea"]
    assert f"(row {row})" in fits.errors["jam"]
    assert fits.to_frame().groupby("aisle").status.first().tolist() == ["error", "fitted", "fitted"]
    for name, fit in fits.items():
        pd.testing.assert_frame_equal(fit.to_frame(), fitted(PARTS[name]).to_frame())
    with pytest.raises(ofs.InputError, match="aisle 'jam' has no fit"):
        fits.predict(SALES)


def test_the_fits_predict_and_make_one_catalog():
    fits = ofs.batch.fit_demand(SALES, **OPTIONS)
    tea = SALES[SALES.aisle == "tea"]
    np.testing.assert_array_equal(fits.predict(SALES)[tea.index], fits["tea"].predict(tea))
    priced = ofs.batch.prices(fits.catalog(), by=["aisle", "store"])
    assert (len(priced), set(priced.status)) == (108, {"optimal"})


def test_faults_of_the_whole_call_are_raised():
    for options, message in (
        ({"nest": "kind"}, "did you mean 'nests'"),
        ({"nests": "sort"}, "no column"),
    ):
        with pytest.raises(ofs.InputError, match=message):
            ofs.batch.fit_demand(SALES, **OPTIONS | options)
