import json

import numpy as np
import pandas as pd
import pytest

import offerset as ofs

SEASON = ("--capacity", 12, "--periods", 60, "--arrival", 0.5)


@pytest.fixture
def fares(tmp_path):
    path = tmp_path / "fares.csv"
    path.write_text("product,price,weight\nY,400,0.2\nM,250,0.5\nQ,180,1.5\nZ,5,1\n")
    return path


def test_all_three_outputs_give_the_policy(cli, fares, tmp_path):
    model = ofs.MNL([0.2, 0.5, 1.5, 1])
    policy = ofs.solve_single_leg(model, [400, 250, 180, 5], capacity=12, arrivals=np.full(60, 0.5))
    levels = policy.protection_levels
    rows = {
        line.split()[0]: line.split()[1:]
        for line in cli("leg", fares, *SEASON).stdout.splitlines()
        if line
    }
    assert rows["M"][0] == f"{levels[0, 1]}+"
    assert set(rows["Z"]) == {"closed"}

    found = json.loads(cli("leg", fares, *SEASON, "--json", "-o", tmp_path / "out.csv").stdout)
    assert found["revenue"] == policy.revenue
    assert found["protection_levels"] == levels.tolist()
    written = pd.read_csv(tmp_path / "out.csv").query("product == 'M'")
    assert written["least_remaining"].tolist() == levels[:, 1].tolist()


def test_a_forecast_with_no_shows(cli, fares, tmp_path):
    (tmp_path / "f.csv").write_text("day;forecast\n1;3,5\n2;20\n")
    words = (
        "--capacity",
        9,
        "--forecast",
        tmp_path / "f.csv",
        "--show-rate",
        0.8,
        "--denied-cost",
        600,
    )
    policy = ofs.solve_single_leg(
        ofs.MNL([0.2, 0.5, 1.5, 1]),
        [400, 250, 180, 5],
        capacity=9,
        forecast=[3.5, 20],
        show_rate=0.8,
        denied_cost=600,
    )
    found = json.loads(cli("leg", fares, *words, "--json").stdout)
    assert (found["revenue"], found["expected_denied"]) == (policy.revenue, policy.expected_denied)
    assert "Expected denied" in cli("leg", fares, *words).stdout


def test_markdowns(cli, tmp_path):
    (tmp_path / "i.csv").write_text("item,price,stock,demand,elasticity\n007,60,90,4,-2\n")
    words = ("markdown", tmp_path / "i.csv", "--discounts", "25%,0.5", "--periods", 8, "--json")
    (row,) = json.loads(cli(*words).stdout)["rows"]
    plan = ofs.plan_markdown([60, 45, 30], [4, 4 / 0.75**2, 16], stock=90, periods=8)
    assert (row["item"], row["optimal_price"]) == ("007", plan.price(0, 90))
    assert row["expected_revenue"] == pytest.approx(plan.revenue)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("--arrival", 2), "--arrival must be at most 1"),
        (("--capacity", -1), "capacity must not be negative"),
        (("--periods", 10**12), "GiB"),
    ],
)
def test_bad_seasons(cli, fares, change, cause):
    outcome = cli("leg", fares, *SEASON, *change)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
