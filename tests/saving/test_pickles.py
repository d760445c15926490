"""The files in `pickles_0_1` are as the first release wrote them. Never write them anew."""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import offerset as ofs
from savables import BUILDERS, built, check, observed

FOLDER = Path(__file__).with_name("pickles_0_1")
ANSWERS = {
    name: answer
    for file in ("format_1_answers.json", "pickles_0_1_answers.json")
    for name, answer in json.loads(FOLDER.with_name(file).read_text()).items()
}
FILES = sorted(FOLDER.iterdir())


def opened(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", [file.stem for file in FILES if file.stem != "arguments"])
def test_an_old_pickle_answers_as_it_did(name):
    check(observed(opened(name)), ANSWERS[name])


def test_old_pickles_of_arguments_still_serve():
    found = {type(each).__name__: each for each in opened("arguments")}
    best = ofs.optimize_assortment(opened("mnl"), [3, 5, 9, 4], constraints=found["MaxProducts"])
    assert best.offered.sum() == 2
    assert ofs.fit_mnl(found["ChoiceData"]).converged
    assert ofs.fit_censored(found["SalesData"]).converged
    plan = ofs.plan_production(found["LinearDemand"], capacity=99, unit_cost=0, holding_cost=0)
    assert plan.sales.tolist() == [15, 25, 20]
    assert isinstance(found["InfeasibleError"], ofs.InputError)


def test_old_pickles_open_before_offerset_is_imported():
    program = "import pickle, sys; print(len([pickle.load(open(x, 'rb')) for x in sys.argv[1:]]))"
    assert int(subprocess.check_output([sys.executable, "-c", program, *FILES])) == len(FILES)


@pytest.mark.parametrize("name", sorted({*BUILDERS, *(file.stem for file in FILES)}))
def test_a_new_pickle_names_no_private_module(name):
    modules = set()

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Reader(io.BytesIO(pickle.dumps(built(name) if name in BUILDERS else opened(name)))).load()
    ours = {module for module in modules if module.startswith("offerset")}
    assert ours
    assert not [module for module in ours if "._" in module]


def test_a_subclass_of_ones_own_keeps_its_module():
    assert type("MNL", (ofs.MNL,), {"__module__": "shop._models"}).__module__ == "shop._models"
