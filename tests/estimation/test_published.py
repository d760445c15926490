"""Results that other programs have published for public data sets."""

import pandas as pd
import pytest

import offerset as ofs


@pytest.fixture(scope="module")
def swissmetro(public_data):
    table = pd.read_csv(public_data / "swissmetro.dat", sep="\t")
    table = table[table.PURPOSE.isin([1, 3]) & (table.CHOICE != 0)].copy()
    for mode in ("TRAIN", "SM", "CAR"):
        table[f"{mode}_TT"] /= 100
        table[f"{mode}_CO"] *= ((table.GA == 0) | (mode == "CAR")) / 100
    return ofs.ChoiceData.from_wide(
        table,
        chosen="CHOICE",
        products={1: "TRAIN", 2: "SM", 3: "CAR"},
        features={"time": "{}_TT", "cost": "{}_CO"},
        available="{}_AV",
    )


def test_swissmetro_logit(swissmetro):
    fit = ofs.fit_mnl(swissmetro, features=["time", "cost"])
    published = {
        "time": -1.2778,
        "cost": -1.0838,
        "constant[TRAIN]": -0.7012,
        "constant[CAR]": -0.1546,
    }
    assert fit.log_likelihood == pytest.approx(-5331.252, abs=1e-3)
    assert fit.coefficients.to_dict() == pytest.approx(published, abs=1e-4)
    assert fit.standard_errors[["time", "cost"]].tolist() == pytest.approx(
        [0.0569, 0.0518], abs=5e-5
    )


def test_swissmetro_nested_logit(swissmetro):
    fit = ofs.fit_nested_logit(
        swissmetro, {"TRAIN": "old", "CAR": "old"}, features=["time", "cost"]
    )
    assert fit.log_likelihood == pytest.approx(-5236.900, abs=1e-3)
    assert fit.coefficients[["time", "cost"]].tolist() == pytest.approx(
        [-0.8987, -0.8567], abs=1e-4
    )
    assert fit.dissimilarity["old"] == pytest.approx(0.4868, abs=1e-4)
    assert ofs.select_nests(swissmetro, features=["time", "cost"]).nests == {"TRAIN": 0, "CAR": 0}


def test_mode_canada(public_data):
    table = pd.read_csv(public_data / "ModeCanada.csv")
    by_bus = table.case[(table.alt == "bus") & (table.choice == 1)]
    table = table[(table.noalt == 4) & (table.alt != "bus") & ~table.case.isin(by_bus)]
    data = ofs.ChoiceData(table.assign(time=table.ivt + table.ovt), product="alt", chosen="choice")
    fit = ofs.fit_mnl(
        data, features=["cost", "freq"], by_product=["time", "income"], reference="car"
    )
    assert len(data) == 2769
    assert "The reference is 'car'" in fit.summary()
    assert fit.log_likelihood == pytest.approx(-1951.344, abs=1e-3)
    assert fit.coefficients[["cost", "freq"]].tolist() == pytest.approx(
        [-0.028497, 0.074029], abs=1e-6
    )


def test_heating_and_cooling(public_data):
    cooling, room = ["gcc", "ecc", "erc", "hpc"], ["erc", "er"]
    data = ofs.ChoiceData.from_wide(
        pd.read_csv(public_data / "HC.csv").assign(one=1),
        chosen="depvar",
        features={
            **{name: dict.fromkeys(cooling, name) for name in ("icca", "occa", "income", "one")},
            "room_income": dict.fromkeys(room, "income"),
        },
    )
    fit = ofs.fit_nested_logit(
        data,
        {system: system in cooling for system in data.products},
        features=["ich", "och", "icca", "occa", "income", "one", "room_income"],
        constants=False,
        shared_dissimilarity=True,
    )
    assert fit.log_likelihood == pytest.approx(-178.1247, abs=1e-4)
    assert fit.coefficients[["ich", "och"]].tolist() == pytest.approx(
        [-0.005549, -0.008579], abs=1e-6
    )
    assert fit.dissimilarity.tolist() == pytest.approx([0.58592] * 2, abs=1e-4)
