"""The cost of `import offerset`."""

import subprocess
import sys

from harness import against, duration, table

TITLE = "Start-up"

PROGRAM = "import time, numpy; start = time.perf_counter(); {}; print(time.perf_counter() - start)"


def after_numpy(statement: str) -> float:
    command = [sys.executable, "-c", PROGRAM.format(statement)]
    return min(float(subprocess.check_output(command)) for _ in range(9))


def run() -> None:
    bare = after_numpy("import offerset")
    solved = after_numpy("import offerset as ofs; ofs.optimize_assortment(ofs.MNL([1, 2]), [3, 4])")
    table(
        "Import",
        "The time beyond `import numpy`, as the best of nine new processes. Modules load on first "
        "use, so the second column adds one small assortment.",
        ["`import offerset`", "and a first answer"],
        [[f"{duration(bare)} ({against(bare <= 0.05, '50 ms')})", duration(solved)]],
    )
