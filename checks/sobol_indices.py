"""Compares Sobol indices with SALib's, on the Ishigami function and on a reproduction number."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample

SAMPLES = 16_384
AGREEMENT = 0.01


def ours(program: str, formula: str, ranges: dict[str, list[float]]) -> Any:
    lines = "".join(f'{name} = {{ value = "{ends[1]}", range = {ends} }}\n' for name, ends in ranges.items())
    with tempfile.TemporaryDirectory() as folder:
        notebook = Path(folder, "inputs.md")
        notebook.write_text(f'+++\nformat = 1\ntitle = "Inputs"\n+++\n```toml parameters\n{lines}```\n')
        options = ["--method", "sobol", "--samples", str(SAMPLES), "--json"]
        return json.loads(subprocess.check_output([program, "sensitivity", str(notebook), formula, *options]))


def largest_gap(program: str, formula: str, ranges: dict[str, list[float]], function: Any) -> float:
    problem = {"num_vars": len(ranges), "names": list(ranges), "bounds": list(ranges.values())}
    points = sample(problem, SAMPLES, calc_second_order=False, seed=1)
    theirs = analyze(problem, function(*points.T), calc_second_order=False, seed=1)
    rows = zip(ours(program, formula, ranges), theirs["S1"], theirs["ST"], strict=True)
    return float(max(max(abs(row["index"] - first), abs(row["total"] - total)) for row, first, total in rows))


def main(program: str) -> None:
    gaps = {
        "Ishigami": largest_gap(
            program,
            "sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)",
            {name: [-math.pi, math.pi] for name in "abc"},
            lambda a, b, c: np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a),
        ),
        "R0 of SEIR": largest_gap(
            program,
            "beta * sigma / ((sigma + mu) * (gamma + mu))",
            {"beta": [0.2, 0.6], "sigma": [0.1, 0.5], "gamma": [0.05, 0.3], "mu": [0.001, 0.05]},
            lambda beta, sigma, gamma, mu: beta * sigma / ((sigma + mu) * (gamma + mu)),
        ),
    }
    for name, gap in gaps.items():
        print(f"{name}: the indices differ by at most {gap:.4f}")
    sys.exit(max(gaps.values()) > AGREEMENT)


if __name__ == "__main__":
    main(sys.argv[1])
