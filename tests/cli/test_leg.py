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
