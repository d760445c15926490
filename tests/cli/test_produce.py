import json
import re
import subprocess
import sys
from functools import partial

import pytest

import offerset as ofs

HEADER = "period,intercept,slope,capacity,unit_cost,holding_cost"
WORKED = f"{HEADER}\n1,100,1,60,20,2\n2,140,1,20,25,2\n3,90,1,40,20,2\n4,160,2,10,30,2\n"


@pytest.fixture
def produce(on_text):
    return partial(on_text, "produce", "periods.csv")


def test_the_worked_case(produce):
    text = produce(WORKED).stdout
    assert "earns 8114 (optimal)" in text
    assert "best fixed price" in text
    assert json.loads(produce(WORKED, "--json", "--method", "greedy").stdout)["profit"] == 8114


def test_products_classes_and_tables(produce):
    text = (
        "period,product,class,price,quantity,capacity,unit_cost,holding_cost,lead_time,opening_stock\n"
        "May,a,now,50,5,8,10,1,,3\nMay,a,now,40,9,,,,,\nMay,a,later,30,20,,,,1,\nMay,b,now,45,6,8,5,2,,\n"
        "June,a,now,60,4,30,12,1,,\nJune,a,later,20,5,,,,,\nJune,b,now,25,9,,5,2,,\n"
    )
    table = ofs.TabulatedDemand
    plan = ofs.plan_production(
        {
            "a": [
                table([[50, 40], [60]], [[5, 9], [4]]),
                table([[30], [20]], [[20], [5]], lead_time=1),
            ],
            "b": table([[45], [25]], [[6], [9]]),
        },
        capacity=[8, 30],
        unit_cost={"a": [10, 12], "b": 5},
        holding_cost={"a": 1, "b": 2},
        opening_stock={"a": 3, "b": 0},
    )
    result = json.loads(produce(text, "--json").stdout)
    assert (result["profit"], result["periods"]) == (plan.profit, ["May", "June"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}\n", "no rows"),
        ("capacity,unit_cost,holding_cost\n1,1,1\n", "intercept and slope"),
        (WORKED.replace("140,1,20", "140,1,-20"), "capacity.*line 3|line 3.*capacity"),
        (WORKED.replace("140,1,20", "140,1,"), "capacity is empty on line 3"),
        (WORKED.replace("\n2,", "\n1,"), "repeated, on line 2 .* line 3"),
        (WORKED.replace("\n2,", "\n7,"), "time order"),
        (f"{HEADER},min_sales\nMay,100,1,5,1,1,9\n", "period 'May'"),
        (f"{HEADER},product\n1,9,1,5,1,1,a\n1,9,1,6,1,1,b\n", "5 on line 2 .* 6 on line 3"),
        (f"{HEADER},product\n1,9,1,5,1,1,a\n2,9,1,6,1,1,b\n", "no row for period"),
        (f"{HEADER},opening_stock\n1,9,1,5,1,1,\n2,9,1,6,1,1,4\n", "first period only"),
    ],
)
def test_a_bad_table_gets_one_message(produce, text, cause):
    outcome = produce(text)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert re.search(cause, outcome.stderr), outcome.stderr


def test_what_the_solver_prints_stays_out_of_the_json(tmp_path):
    (tmp_path / "periods.csv").write_text(WORKED)
    program = """
import os, offerset._cli.produce
solve = offerset._cli.produce.plan_production
def noisy(*arguments, **options):
    os.write(1, b"a stray line")
    return solve(*arguments, **options)
offerset._cli.produce.plan_production = noisy
offerset._cli.main(["produce", "periods.csv", "--json"])
"""
    ended = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert b"a stray line" in ended.stderr
    assert json.loads(ended.stdout)["profit"] == 8114
