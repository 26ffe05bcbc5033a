"""Checks `epirepro export --sbml` with outside tools.

For every model of every notebook, python-libsbml must find no error in the export, and
libRoadRunner must give epirepro's trajectory from it.

    pip install python-libsbml libroadrunner
    python checks/sbml_export.py target/debug/epirepro [NOTEBOOK.md ...]
"""

import argparse
import csv
import math
import re
import subprocess
import sys
from pathlib import Path

import libsbml
import roadrunner

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = [*sorted(ROOT.glob("notebooks/*.md")), ROOT / "tests/it/sbml/awkward.md"]
MODEL_CELL = re.compile(r"^```+\s*toml model (\S+)", re.MULTILINE)
UNTIL = 100
# Of each compartment's largest value.
TOLERANCE = 1e-6


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def errors(sbml: str) -> list[str]:
    document = libsbml.readSBMLFromString(sbml)
    document.checkConsistency()
    found = (document.getError(index) for index in range(document.getNumErrors()))
    return [fault.getMessage() for fault in found if fault.isError() or fault.isFatal()]


def largest_gap(sbml: str, trajectory: str) -> float:
    """How far libRoadRunner is from `trajectory`, relative to each column's peak."""
    document = libsbml.readSBMLFromString(sbml)
    model = document.getModel()
    quantities = [*model.getListOfParameters(), *model.getListOfSpecies()]
    ids = {each.getName() or each.getId(): each.getId() for each in quantities}
    headings, *rows = csv.reader(trajectory.splitlines())
    runner = roadrunner.RoadRunner(sbml)
    runner.integrator.relative_tolerance = 1e-12
    runner.integrator.absolute_tolerance = 1e-14
    runner.integrator.maximum_num_steps = 1_000_000
    theirs = runner.simulate(0, UNTIL, len(rows), [ids[name] for name in headings[1:]])
    gaps = []
    for column in range(len(headings) - 1):
        ours = [float(row[column + 1]) for row in rows]
        gaps.append(abs(theirs[:, column] - ours).max() / (max(map(abs, ours)) or 1.0))
    return math.inf if any(map(math.isnan, gaps)) else float(max(gaps))


def check(binary: Path, notebook: Path, model: str) -> bool:
    job = ["--method", "ode", "--until", str(UNTIL), "--every", "1"]
    try:
        sbml = output(binary, "export", notebook, "--sbml", "--model", model)
        ours = output(binary, "simulate", notebook, "--model", model, *job)
    except subprocess.CalledProcessError:
        print(f"{notebook.name} {model}: epirepro failed")
        return False
    faults = errors(sbml)
    if faults:
        print(f"{notebook.name} {model}: not valid", *faults, sep="\n")
        return False
    gap = largest_gap(sbml, ours)
    verdict = "agrees" if gap <= TOLERANCE else "differs"
    print(f"{notebook.name} {model}: valid, and {verdict} ({gap:.1e})")
    return gap <= TOLERANCE


def main() -> int:
    parser = argparse.ArgumentParser(description="Checks the export of SBML.")
    parser.add_argument("binary", type=Path, help="the epirepro to check")
    parser.add_argument("notebooks", type=Path, nargs="*", default=NOTEBOOKS)
    arguments = parser.parse_args()
    results = [
        check(arguments.binary.resolve(), notebook, model)
        for notebook in arguments.notebooks
        for model in MODEL_CELL.findall(notebook.read_text(encoding="utf-8"))
    ]
    print(f"{sum(results)} of {len(results)} models pass")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
