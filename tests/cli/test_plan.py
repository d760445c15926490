"""`offerset plan` and `offerset check`, and what the other commands take from them."""

import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import offerset as ofs
from offerset import batch
from offerset import rules as r
from offerset._tables.writing import write_table
from plans import FLAGS, RULES, chain, fitted
from savables import bookings


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sales, truth = chain()
    sales.to_csv("sales.csv", index=False)
    truth.to_csv("truth.csv", index=False)
    truth[["store", "product", "price"]].to_csv("today.csv", index=False)
    truth[truth["store"] == 1][["product", "price"]].to_csv("list.csv", index=False)
    r.write(RULES, "rules.toml")
    ofs.save(fitted(sales), "fit.json")


def data(outcome, status=0):
    assert outcome.exit_code == status, outcome.stderr
    return json.loads(outcome.stdout)


def test_the_command_is_the_library_call(cli):
    plan = ofs.plan_prices(fit=fitted(chain()[0]), rules=RULES, by="zone")
    usual = "--rules", "rules.toml", "--by", "zone", "--json"
    found = data(
        cli(
            "plan",
            "sales.csv",
            *FLAGS,
            *usual,
            "--save",
            "new.json",
            "-o",
            "p.xlsx",
            "--report",
            "r.html",
        )
    )
    assert [found["gain"], *found["gain_interval"]] == pytest.approx(
        [plan.gain, *plan.gain_interval]
    )
    assert (
        pd.read_excel("p.xlsx", engine="openpyxl")["optimal_price"].tolist()
        == plan.to_frame()["optimal_price"].tolist()
    )
    assert data(cli("plan", "--fit", "new.json", *usual))["rows"] == found["rows"]
    today = data(cli("plan", "--fit", "new.json", "--today", "list.csv", *usual))["rows"]
    assert [row["price"] for row in today] == 2 * pd.read_csv("list.csv")["price"].tolist()


def test_a_failed_list_shows_in_the_status_and_the_summary(cli):
    r.write([*RULES, r.MinMargin(0.9, where={"zone": "north"})], "rules.toml")
    outcome = cli(
        "plan", "sales.csv", *FLAGS, "--rules", "rules.toml", "--by", "zone", "-o", "p.csv"
    )
    assert (outcome.exit_code, "1 list failed" in outcome.stdout) == (1, True)
    assert pd.read_csv("p.csv").groupby("zone")["status"].first().tolist() == ["error", "optimal"]


@pytest.mark.parametrize(
    "flags",
    [
        ("--report", "sales.csv"),
        ("-o", "rules.toml"),
        ("--report", "no/r.html"),
        ("--fit", "fit.json"),
    ],
)
def test_slips_are_refused_before_the_work(cli, flags, tmp_path):
    outcome = cli(
        "plan", "sales.csv", *FLAGS, "--rules", "rules.toml", "--save", "new.json", *flags
    )
    assert (outcome.exit_code, (tmp_path / "new.json").exists()) == (2, False)


def test_check_passes_a_plan_and_fails_an_edit(cli):
    usual = "--fit", "fit.json", "--rules", "rules.toml", "--by", "zone"
    cli("plan", *usual, "--stores", "-o", "p.csv")
    assert data(cli("check", "p.csv", *usual, "--json")) == {"breaches": []}
    edited = pd.read_csv("p.csv")
    edited.loc[0, "optimal_price"] = 1.0
    edited.to_csv("p.csv", index=False)
    found = data(cli("check", "p.csv", *usual, "--json"), 1)["breaches"]
    assert {(x["zone"], x["rule"]) for x in found} == {
        ("north", x) for x in ("endings", "move", "order")
    }
    r.write([r.MinMargin(0.1)], "margin.toml")
    assert "has no cost" in cli("check", "list.csv", "--rules", "margin.toml").stderr


@pytest.mark.parametrize("command", ["assort", "price"])
def test_by_solves_each_group(cli, command):
    name, call = {
        "assort": ("offered", batch.assortments),
        "price": ("optimal_price", batch.prices),
    }[command]
    slow = ("--method", "global") if command == "price" else ("--max-per-group", "brand=9")
    for path, flags, table in (
        ("truth.csv", (), chain()[1]),
        ("truth.csv", slow, chain()[1]),
        ("today.csv", ("--fit", "fit.json"), ofs.load("fit.json").catalog("today.csv")),
    ):
        rows = data(cli(command, path, "--by", "store", "--json", *flags))["rows"]
        assert [row[name] for row in rows] == pytest.approx(call(table, by="store")[name].tolist())


def test_a_list_with_no_stores_is_for_the_whole_chain(cli):
    fit, table = ofs.load("fit.json"), pd.read_csv("list.csv")
    rows = fit.catalog(table).groupby("product").first().loc[table["product"]]
    given = {"reference_prices": rows["price"], "costs": rows["cost"]}
    best = ofs.optimize_prices(fit.model(table), rows["sensitivity"], **given)
    assert data(cli("price", "list.csv", "--fit", "fit.json", "--json"))["profit"] == pytest.approx(
        best.profit
    )
    best = ofs.optimize_price_list(
        fit.model(table), rows["sensitivity"], **given, attributes=rows, rules=RULES
    )
    found = data(cli("price", "list.csv", "--fit", "fit.json", "--rules", "rules.toml", "--json"))
    assert found["profit"] == pytest.approx(best.profit)
    season = "--capacity", 3, "--periods", 9, "--arrival", 0.5, "--json"
    policy = ofs.solve_single_leg(
        fit.model(table), rows["price"] - rows["cost"], capacity=3, arrivals=[0.5] * 9
    )
    assert data(cli("leg", "list.csv", "--fit", "fit.json", *season))["revenue"] == pytest.approx(
        policy.revenue
    )


def test_price_takes_a_fit_to_choices(cli):
    fit = ofs.fit_mnl(ofs.ChoiceData(bookings(), case="visit", product="room"), features=["price"])
    ofs.save(fit, "fit.json")
    table = pd.DataFrame({"room": ["c", "a"], "price": [2.0, 1.0]})
    table.to_csv("rooms.csv", index=False)
    best = ofs.optimize_prices(
        fit.model(table), -fit.coefficients["price"], reference_prices=table["price"].tolist()
    )
    assert data(cli("price", "rooms.csv", "--fit", "fit.json", "--json"))[
        "prices"
    ] == pytest.approx(best.prices)


def test_price_with_rules_by_zone(cli):
    rows = data(cli("price", "truth.csv", "--rules", "rules.toml", "--by", "zone", "--json"))[
        "rows"
    ]
    best = batch.price_lists(chain()[1], by="zone", rules=RULES)
    assert [row["optimal_price"] for row in rows] == best["optimal_price"].tolist()


def test_a_workbook_keeps_numbers_numbers_and_text_text():
    texts = ["007", "=1+1", "<script>", "http://example.org", "<r><t>x</t></r>", "{=A1}"]
    others = [1.5, np.nan, True, 10**17 + 1, pd.Timestamp("2024-02-03"), np.inf]
    write_table(pd.DataFrame({"=a": texts, "b": others}), "out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert [(x.value, x.data_type, x.hyperlink) for x in sheet["A"]] == [
        (x, "s", None) for x in ["=a", *texts]
    ]
    assert [x.value for x in sheet["B"][1:]] == [
        1.5,
        None,
        True,
        "100000000000000001",
        datetime.datetime(2024, 2, 3),
        "inf",
    ]
    assert sheet.freeze_panes == "A2"
    assert ofs.read_table("out.xlsx").labels("=a") == texts
    with pytest.raises(ofs.InputError, match="a cell holds 32,767"):
        write_table(pd.DataFrame({"a": ["x" * 40_000]}), "out.xlsx")
    assert len(pd.read_excel("out.xlsx", engine="openpyxl")) == 6
