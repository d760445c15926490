import numpy as np
import pandas as pd
import polars as pl
import pytest

import offerset as ofs
from estimation.simulation import shop

FEATURES = ["price", "promo"]
TABLE = shop(cases=300)


def fitted(data):
    return ofs.fit_mnl(data, features=FEATURES)


def assert_same(fit, other):
    assert fit.log_likelihood == pytest.approx(other.log_likelihood, rel=1e-10)
    np.testing.assert_allclose(fit.coefficients, other.coefficients, atol=1e-8)
    np.testing.assert_allclose(fit.standard_errors, other.standard_errors, rtol=1e-5)


def grid(name):
    return TABLE.pivot(index="case", columns="product", values=name)


def choices():
    chosen = grid("chosen").fillna(0).to_numpy()
    return np.where(chosen.any(axis=1), chosen.argmax(axis=1), -1)


def test_every_kind_of_long_table_gives_one_fit(tmp_path):
    TABLE.to_csv(tmp_path / "shop.csv", index=False)
    for table in (tmp_path / "shop.csv", pl.from_pandas(TABLE), TABLE.to_dict("list")):
        fit = fitted(ofs.ChoiceData(table))
        assert_same(fit, fitted(TABLE))
        np.testing.assert_allclose(fit.predict(TABLE), fitted(TABLE).predict(table))


def test_arrays_and_wide_tables_give_the_fit_of_the_long_table():
    offered = grid("chosen").notna().to_numpy()
    arrays = ofs.ChoiceData.from_arrays(offered, choices(), features={x: grid(x) for x in FEATURES})
    parts = [grid(name).add_prefix(f"{name}.") for name in FEATURES]
    table = pd.concat([*parts, grid("chosen").notna().add_suffix("_open")], axis=1)
    wide = ofs.ChoiceData.from_wide(
        table.assign(chosen=choices()), available="{}_open", no_purchase=-1
    )
    for data in (arrays, wide):
        assert_same(fitted(data), fitted(TABLE))
        predicted = fitted(data).predict(data)
        np.testing.assert_allclose(predicted[offered], fitted(TABLE).predict(TABLE), rtol=1e-7)
        assert not predicted[~offered].any()


def test_unavailable_rows_are_as_if_absent_and_may_lack_features():
    closed = TABLE.groupby("case").head(1).assign(product=5, chosen=0, price=np.nan, open=0)
    extra = pd.concat([closed, closed.assign(case=-1).head(1), TABLE.assign(open=1)])
    with pytest.warns(ofs.OffersetWarning, match="no case offered product 5"):
        fit = fitted(ofs.ChoiceData(extra, available="open"))
    assert_same(fit, fitted(TABLE))
    assert (fit.predict(extra) > 0).tolist() == (extra.open == 1).tolist()


def test_weights_and_counts_equal_repeated_cases():
    times = 1 + TABLE.case % 3
    repeated = pd.concat([TABLE[times > k].assign(copy=k) for k in range(3)])
    truth = fitted(ofs.ChoiceData(repeated, case=["case", "copy"]))
    assert_same(fitted(ofs.ChoiceData(TABLE.assign(w=times), weight="w")), truth)

    left = TABLE.groupby("case", as_index=False).chosen.sum().assign(product=-7)
    left["chosen"] = (1 - left.chosen) * (1 + left.case % 3)
    counted = pd.concat([TABLE.assign(chosen=TABLE.chosen * times), left])
    fit = fitted(ofs.ChoiceData(counted, no_purchase=-7))
    assert_same(fit, truth)
    assert fit.bic == pytest.approx(truth.bic)
    np.testing.assert_allclose(fit.robust_standard_errors, truth.robust_standard_errors, rtol=1e-5)


def test_a_split_keeps_persons_whole_and_loses_nothing():
    table = TABLE.assign(person=TABLE.case % 20).sample(frac=1, random_state=0)
    data = ofs.ChoiceData(table, person="person")
    train, test = data.split(0.25, seed=1)
    fit = fitted(train)
    assert (len(train), len(test)) == (225, 75)
    assert fit.score(train) + fit.score(test) == pytest.approx(fit.score(data))
    held = np.isin(fit.predict(data), fit.predict(test))
    assert table.person[held].nunique() == 5
    np.testing.assert_array_equal(fit.predict(data)[held], fit.predict(test))


def test_labels_sort_naturally():
    labels = TABLE["product"].map(dict(enumerate(["r10", "r2", "r1", "a", "r02"])))
    assert ofs.ChoiceData(TABLE.assign(product=labels)).products == ("a", "r1", "r02", "r2", "r10")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ofs.ChoiceData(TABLE, case="visit"), "visit"),
        (lambda: ofs.ChoiceData(TABLE.head(0)), "no rows"),
        (lambda: ofs.ChoiceData(pd.concat([TABLE, TABLE.tail(1)])), "case 299 .* twice"),
        (lambda: ofs.ChoiceData(TABLE.assign(chosen=-1)), "negative"),
        (lambda: ofs.ChoiceData(TABLE, weight="price"), "price changes within case 0"),
        (lambda: ofs.ChoiceData(TABLE, no_purchase="none"), "unknown product 'none'"),
        (lambda: ofs.ChoiceData(TABLE).split(0), "empty"),
        (lambda: fitted(TABLE.assign(chosen=0)), "nothing is chosen"),
        (lambda: fitted(TABLE.assign(price="cheap")), "'cheap'.*case 0"),
        (lambda: ofs.ChoiceData.from_arrays([[1, 0]], [2]), "position from 0 to 1"),
        (lambda: ofs.ChoiceData.from_arrays([[1, 0]], [0, 0]), "length 2"),
        (lambda: ofs.ChoiceData.from_arrays([[1, 0.5]], [0]), "True and False"),
        (lambda: ofs.ChoiceData.from_arrays([[1, 0]], [0], features={"x": [1]}), "shape"),
        (
            lambda: ofs.ChoiceData.from_wide({"chosen": ["a", "b"]}, products=["a"]),
            "no_purchase='b'",
        ),
        (
            lambda: fitted(ofs.ChoiceData.from_wide({"chosen": ["a", "b"], "price_a": [1, 2]})),
            "price_b",
        ),
    ],
)
def test_bad_data_are_refused_by_name(build, message):
    with pytest.raises(ofs.InputError, match=message):
        build()
