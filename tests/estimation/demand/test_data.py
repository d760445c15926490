"""Sales files as they really come."""

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from chains import chain, data, fitted

SALES = chain(stores=2, products=3, weeks=30)
DAYS = pd.Timestamp("2023-10-02") + pd.to_timedelta(SALES.week * 7, "D")
ISO = DAYS.dt.isocalendar()
MONTHS = pd.PeriodIndex.from_ordinals(640 + SALES.week, freq="M")
PERIODS = {
    "numbers": SALES.week * 3,
    "dates": DAYS,
    "days": DAYS.dt.date,
    "day first": DAYS.dt.strftime("%d/%m/%Y"),
    "named months": DAYS.dt.strftime("%b %d, %Y"),
    "iso": DAYS.dt.strftime("%G-W%V"),
    "unpadded": ISO.year.astype(str) + "-W" + ISO.week.astype(str),
    "year last": "W" + ISO.week.astype(str) + " " + ISO.year.astype(str),
    "dotted": ISO.year.astype(str) + "." + ISO.week.astype(str),
    "counted": "Week " + SALES.week.astype(str),
    "months": MONTHS,
    "month names": MONTHS.strftime("%B %Y"),
    "short months": MONTHS.strftime("%b-%y"),
}


@pytest.mark.parametrize("through_file", [False, True])
@pytest.mark.parametrize("kind", PERIODS)
def test_periods_are_put_in_order_of_time(kind, through_file, tmp_path):
    source = table = SALES.assign(week=PERIODS[kind]).sample(frac=1, random_state=0)
    if through_file:
        table.to_csv(source := tmp_path / "sales.csv", index=False)
    late = data(source).split(4)[1].to_frame()
    assert sorted(late.units) == sorted(SALES.units[SALES.week > 26])


def test_stores_and_periods_may_be_several_columns():
    table = SALES.assign(year=ISO.year, week=ISO.week, chain="x")
    early, late = data(table, store=["chain", "store"], period=["year", "week"]).split(1)
    assert (late.periods, late.stores) == (((2024, 18),), (("x", 1), ("x", 2)))
    assert ofs.fit_demand(early).model(store=("x", 2)).products == ("p0", "p1", "p2")


def test_an_order_that_is_a_guess_is_said_when_it_matters():
    seasons = data(
        SALES[SALES.week < 4].assign(week=lambda x: np.array(["", "wet", "dry", "hot"])[x.week])
    )
    with pytest.warns(ofs.OffersetWarning, match="do not say which comes first"):
        seasons.split(1)


@pytest.mark.filterwarnings("ignore:the price coefficient")
def test_weeks_without_sales_may_be_left_out():
    full = chain(visits=100, level=-4.5).assign(price=lambda x: 2 + x.store % 2 * (x.week > 20) / 2)
    full.loc[full.week.isin([1, 21, 40]), "units"] += 1
    full["visits"] += full.week
    full = full[full.groupby(["store", "week"]).units.transform("sum") > 0]
    till = full[full.units > 0]
    with pytest.warns(
        ofs.OffersetWarning, match="no row has 0 units.*store 1, period .*product 'p0'"
    ):
        assert len(data(till)) == len(till)
    assert len(data(till, gaps="unavailable")) == len(till)
    for effects in (None, [("store", "product"), "week"]):
        fits = [ofs.fit_demand(data(x, gaps="unsold"), effects=effects) for x in (till, full)]
        pd.testing.assert_frame_equal(*(fit.to_frame() for fit in fits))


def test_products_come_and_go_and_a_store_opens_late():
    sales = chain()
    new, old = (sales["product"] == name for name in ("p0", "p1"))
    sales = sales[
        ~(
            new & (sales.week < 30)
            | old & (sales.week > 35)
            | (sales.store == 2) & (sales.week < 20)
            | (sales.store == 3) & (sales.week > 25)
        )
    ]
    assert len(data(sales, gaps="unsold")) == len(sales)
    catalog = fitted(sales).catalog()
    assert set(catalog.store) == {1, 2, 4, 5, 6}
    assert catalog.groupby("product").size().to_dict() == dict.fromkeys(
        ["p0", "p2", "p3", "p4", "p5"], 5
    )


def spoilt(**cells):
    table = SALES.astype(dict.fromkeys(cells, float))
    table.loc[4, list(cells)] = list(cells.values())
    return table


PLACE = "store 1, period 2, product 'p1'"


def test_repeats_returns_and_missing_prices_are_mended_aloud():
    twice = pd.concat([spoilt(units=10, price=1), spoilt(units=30, price=2)[4:5]])
    for table, message, row in (
        (twice, "repeats are summed", (40, 1.75)),
        (spoilt(units=-2), "net returns", (0, SALES.price[4])),
        (spoilt(units=0, price=np.nan), "last price known", (0, SALES.price[1])),
        (spoilt(units=0, price=0), "last price known", (0, SALES.price[1])),
    ):
        with pytest.warns(ofs.OffersetWarning, match=f"{message}.*{PLACE}"):
            rows = data(table).to_frame().set_index(["store", "period", "product"])
        assert (len(rows), *rows.loc[(1, 2, "p1"), ["units", "price"]]) == (len(SALES), *row)


def test_revenue_shares_and_stock_outs():
    expected = fitted(SALES).coefficients
    taken = SALES.assign(takings=SALES.price * SALES.units, part=SALES.units / SALES.visits)
    for given in (
        data(taken.drop(columns="price"), revenue="takings"),
        data(taken.drop(columns="units"), share="part", market_size=None),
    ):
        pd.testing.assert_series_equal(
            ofs.fit_demand(given, features="display").coefficients, expected
        )
    out = spoilt(units=0, price=np.nan, display=np.nan).assign(stocked=SALES.index != 4)
    fit = ofs.fit_demand(data(out, available="stocked", gaps="unsold"), features="display")
    assert (fit.observations, fit.predict(out)[4]) == (len(SALES) - 1, 0)


@pytest.mark.parametrize(("share", "times"), [(None, 3), (0.1, 10)])
def test_a_market_size_is_assumed_from_the_best_period(share, times):
    found = data(SALES, market_size=None, market_share=share)
    best = SALES.groupby(["store", "week"]).units.sum().groupby("store").max()
    np.testing.assert_allclose(found.to_frame().market_size, times * best[SALES.store])
    assert "best period" in ofs.fit_demand(found).summary()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (spoilt(units=6000), {}, "in store 1, period 2, .* market size of 5,000"),
        (spoilt(visits=7), {}, "visits is both 7 and 5000 in store 1, period 2"),
        (spoilt(price=np.nan), {}, f"price is empty on .*{PLACE}"),
        (spoilt(units=np.nan), {}, f"units is empty on .*{PLACE}"),
        (spoilt(price=-1), {}, f"price is -1 on .*{PLACE}"),
        (spoilt(display=np.nan), {}, f"display is empty on .*{PLACE}"),
        (SALES.assign(display=[*SALES.display[:-1], "tbd"]), {}, "display is 'tbd' on row 179"),
        (SALES.assign(units=0), {}, "nothing was sold"),
        (SALES, {"market_share": 0.5}, "give one"),
        (SALES, {"tax": 20}, "write 0.2 for 20%"),
        (SALES, {"promotion": "dsplay"}, "no column 'dsplay'"),
    ],
)
def test_faults_name_their_place(table, options, message):
    with pytest.raises(ofs.InputError, match=message):
        ofs.fit_demand(data(table, **options), features="display")
