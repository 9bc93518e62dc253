"""The comparison of benchmarks/flows.py, which is a script and in no package."""

from pathlib import Path
from runpy import run_path

mismatch = run_path(str(Path(__file__).parents[2] / "benchmarks" / "flows.py"))["mismatch"]
