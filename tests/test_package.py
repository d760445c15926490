import subprocess
import sys


def test_import_loads_no_heavy_library():
    heavy = ["scipy", "pandas", "narwhals", "click", "rich", "matplotlib", "pyarrow", "dask"]
    program = f"import sys, offerset; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
