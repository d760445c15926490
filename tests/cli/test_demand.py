import json

import pytest

import offerset as ofs
from chains import chain, data

FLAGS = ["--store", "store", "--period", "week", "--feature", "display"]


def test_the_command_fits_as_the_library_does_and_saves(cli, tmp_path):
    sales, path, saved = chain(g=0.6), tmp_path / "sales.csv", tmp_path / "fit.json"
    sales.to_csv(path, index=False, sep=";", decimal=",")
    more = [
        "--nests",
        "kind",
        "--effect",
        "store,product",
        "--effect",
        "week",
        "--market-size",
        5000,
    ]
    printed = json.loads(
        cli("demand", path, *FLAGS, *more, "--backtest", 5, "--json", "--save", saved).stdout
    )
    options = {"features": "display", "nests": "kind", "effects": [("store", "product"), "week"]}
    assert printed["coefficients"] == pytest.approx(
        ofs.fit_demand(data(sales), **options).coefficients.to_dict()
    )
    early, late = data(sales).split(5)
    assert printed["backtest"] == pytest.approx(
        ofs.fit_demand(early, **options).backtest(late).to_dict()
    )
    assert ofs.load(saved).to_dict() == printed
    assert "three times each store's best period" in cli("demand", path, *FLAGS).stdout
    assert cli("demand", path, *FLAGS, "--save", path).exit_code == 2


def test_a_group_that_fails_sets_the_exit_status(cli, tmp_path):
    sales = chain()
    sales.loc[sales.kind == "b", "price"] = 2
    sales.to_csv(tmp_path / "sales.csv", index=False)
    outcome = cli("demand", tmp_path / "sales.csv", *FLAGS, "--fit-by", "kind")
    assert outcome.exit_code == 1
    assert "1 of 2 groups fitted" in outcome.stdout
    assert "kind 'b': not fitted, as no price ever moves" in outcome.stderr
