"""Measure speed and memory, each beside a peer in the same run.

python tests/benchmarks/run.py [SCALE], where a SCALE below 1 makes a shorter run.
"""

import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

import esg_xl

YEARS, INDICES, STEPS_PER_YEAR, REPEATS = 50, 7, 12, 7


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def speed(scenarios, **inputs):
    """The median times of the public API and of NumPy, taking turns so that both meet any load."""
    draws = scenarios * YEARS * STEPS_PER_YEAR * INDICES
    jobs = (
        lambda: esg_xl.simulate(scenarios=scenarios, **inputs),
        lambda: np.random.default_rng(1).standard_normal(draws),
    )
    jobs[0]()  # loads the compiled kernels
    times = [[seconds(job) for job in jobs] for _ in range(REPEATS)]
    return [median(column) for column in zip(*times, strict=True)]


def peak_megabytes(*arguments):
    """The most memory that a new Python process holds."""
    # On Linux a child's peak starts from its parent's size, so a small parent stands between.
    parent = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = subprocess.check_output([sys.executable, "-c", parent, sys.executable, *arguments])
    return int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6


def main(scale):
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    print(f"{platform.machine()}, {os.cpu_count()} cores, {versions}")
    scenarios = round(10_000 * scale)
    print(f"\n{scenarios:,} scenarios in memory, beside standard_normal drawing as many numbers")
    for label, inputs in {
        "plain (goal: ratio 0.5)": {},
        "antithetic": {"sampling": "antithetic"},
        "Latin hypercube": {"sampling": "Latin hypercube"},
        "plain, monthly output": {"output_frequency": "monthly"},
    }.items():
        ours, peer = speed(scenarios, **inputs)
        print(f"  {label:28}{ours:7.2f} s {peer:7.2f} s   ratio {ours / peer:.2f}")
    if os.name == "nt":
        print("\nPeak memory is measured on Linux and macOS only.")
        return
    scenarios = round(200_000 * scale)
    print(f"\n{scenarios:,} scenarios to a file with a report, beside NumPy holding the output")
    peer = peak_megabytes("-c", f"import numpy; numpy.ones({scenarios * YEARS * (3 + INDICES)})")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peak_megabytes("-m", "esg_xl", "new", folder / "ESG.xlsx")
        for suffix in ("csv", "parquet"):
            run = ["run", folder / "ESG.xlsx", "--set", f"scenarios={scenarios}"]
            files = ["--out", folder / f"s.{suffix}", "--report", folder / "results.xlsx"]
            ours = peak_megabytes("-m", "esg_xl", *run, *files)
            label = f"{suffix} (goal: 600 MB)"
            print(f"  {label:28}{ours:6.0f} MB {peer:6.0f} MB   ratio {ours / peer:.2f}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0)
