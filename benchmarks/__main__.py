"""python -m benchmarks [PART ...]: print these tables of the docs, or all. PARTS names them."""

import logging
import os
import platform
import sys
import warnings
from importlib import import_module
from importlib.metadata import distributions

PARTS = ("speed", "days", "workers", "scale", "markets", "explorer", "ercot", "grids")
_PACKAGES = {"highspy", "numpy", "pandas", "pyomo", "gridx-egret", "pypower", "pandapower", "pypsa"}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()}: choose from {', '.join(PARTS)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    versions = sorted(f"{each.name} {each.version}" for each in distributions() if each.name.lower() in _PACKAGES)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}; {', '.join(versions)}")
    for part in sys.argv[1:] or PARTS:
        import_module(f"benchmarks.{part}").main()
