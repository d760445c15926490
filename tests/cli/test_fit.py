import json

import pandas as pd
import pytest

import offerset as ofs
from estimation.simulation import shop

TABLE = shop(0, 500, [("a",)] * 3 + [()] * 2, {("a",): 0.4})
TABLE = TABLE.assign(kind=TABLE["product"].map({0: "a", 1: "a", 2: "a"}))
NAMES = ("--case", "visit", "--product", "item", "--chosen", "sold")


@pytest.fixture
def path(tmp_path):
    renamed = TABLE.rename(columns={"case": "visit", "product": "item", "chosen": "sold"})
    renamed.to_csv(tmp_path / "shop.csv", index=False)
    return tmp_path / "shop.csv"


@pytest.mark.filterwarnings("ignore::offerset.OffersetWarning")
@pytest.mark.parametrize(
    ("words", "estimate"),
    [
        ("--feature price", lambda: ofs.fit_mnl(TABLE, features="price")),
        ("--nest kind", lambda: ofs.fit_nested_logit(TABLE, "kind")),
        ("--model nested", lambda: ofs.select_nests(TABLE)),
        ("--model markov", lambda: ofs.fit_markov_chain(TABLE)),
        (
            "--random price=-lognormal --draws 8",
            lambda: ofs.fit_mixed_logit(
                TABLE, features="price", random={"price": "-lognormal"}, draws=8
            ),
        ),
        (
            "--categorical promo --intercept --no-constants",
            lambda: ofs.fit_mnl(TABLE, features="promo", intercept=True, constants=False),
        ),
        ("--group kind", lambda: ofs.fit_buy_down(TABLE, "kind")),
        (
            "--segments 2 --feature price --no-constants",
            lambda: ofs.fit_mixture(TABLE, 2, features="price", constants=False, seed=0),
        ),
    ],
)
def test_json_holds_the_fit_of_the_library(cli, path, words, estimate):
    found = json.loads(cli("fit", path, *NAMES, *words.split(), "--test", path, "--json").stdout)
    fit = estimate()
    assert found["log_likelihood"] == pytest.approx(fit.log_likelihood)
    assert found["held_out_log_likelihood"] == pytest.approx(fit.log_likelihood)


def test_a_wide_file_is_read(cli, tmp_path):
    wide = pd.DataFrame({"pf1": [1, 2, 3, 1] * 5, "pf2": [2, 1, 1, 3, 2] * 4})
    wide.assign(chosen=[1.0, 2.0, 1.0, 2.0] * 5).to_csv(tmp_path / "w.csv", index=False)
    found = json.loads(cli("fit", tmp_path / "w.csv", "--feature", "pf", "--json").stdout)
    fit = ofs.fit_mnl(ofs.ChoiceData.from_wide(wide.assign(chosen=[1, 2] * 10)), features="pf")
    assert found["log_likelihood"] == pytest.approx(fit.log_likelihood)


def test_the_table_is_printed_or_written(cli, path):
    fit = ofs.fit_mnl(TABLE, features="price")
    printed = cli("fit", path, *NAMES, "--feature", "price").stdout
    assert "constant[4]" in printed
    assert f"Log-likelihood {fit.log_likelihood:.3f}" in printed
    cli("fit", path, *NAMES, "--feature", "price", "-o", path.with_name("fit.csv"))
    pd.testing.assert_frame_equal(pd.read_csv(path.with_name("fit.csv")), fit.to_frame())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--feature cost", "cost"),
        ("--feature kind", "line 5"),
        ("--draws 5", "--draws does not go"),
        ("--random price=gamma", "lognormal"),
        ("--feature price --feature price", "collinear"),
        ("--model markov --feature price", "--feature does not go"),
        ("--model mixture", "--segments"),
        ("--nest promo", "same in all rows of a product"),
    ],
)
def test_bad_input_is_one_message(cli, path, words, message):
    result = cli("fit", path, *NAMES, *words.split())
    assert result.exit_code == 2
    assert message in result.stderr
