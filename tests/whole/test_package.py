import subprocess
import sys
from types import ModuleType

import offerset as ofs


def test_import_loads_no_heavy_library():
    heavy = ["scipy", "pandas", "narwhals", "click", "rich", "matplotlib", "pyarrow", "dask"]
    program = (
        "import sys, offerset; offerset.optimize_assortment(offerset.MNL([1, 2]), [3, 4]); "
        f"print([name for name in {heavy} if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_every_public_name_loads_when_threads_ask_at_once():
    program = """
import sys, offerset
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(16) as pool:
    found = pool.map(lambda name: getattr(offerset, name), offerset.__all__)
print(len(list(found)), set(offerset.__all__) <= set(dir(offerset)))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=120)
    assert printed.split() == [str(len(ofs.__all__)), "True"]
    assert not hasattr(ofs, "optimise_assortment")


def test_every_public_class_bears_the_name_of_its_package():
    modules = [getattr(ofs, name) for name in ofs.__all__]
    for package in [ofs, *(each for each in modules if isinstance(each, ModuleType))]:
        classes = [getattr(package, name) for name in package.__all__]
        assert not [x for x in classes if isinstance(x, type) and x.__module__ != package.__name__]
