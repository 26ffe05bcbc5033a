"""epirepro and its peers behind one shape: a workload and a number of runs give a sample.

epirepro and rebop are timed as whole processes, from reading the model to printing the table. The
other peers are timed only while they simulate, after their model has been loaded and compiled.
"""

import os
import resource
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gillespy2  # type: ignore
import numpy as np
import roadrunner  # type: ignore
from workload import HERE, Sample, Workload

Clock = Callable[[], float]


def output(*command: object, text: str = "") -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, input=text, capture_output=True, text=True, cwd=HERE.parent, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(words)} failed:\n{done.stderr}")
    return done.stdout


def epirepro(*arguments: object) -> str:
    return output(os.environ["EPIREPRO"], *arguments)


def processor_time() -> float:
    """The seconds used by this process and its finished children, which other work hardly changes."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], Any], clock: Clock = processor_time) -> tuple[float, Any]:
    start = clock()
    result = work()
    return clock() - start, result


def simulate(work: Workload, runs: int, method: str, threads: int) -> list[object]:
    settings = [f"--set={name}={value:.15g}" for name, value in work.settings.items()]
    grid = ["--until", work.days, "--every", 1]
    options = ["--method", method, "--runs", runs, "--threads", threads]
    return ["simulate", work.notebook, *grid, *options, *settings]


def ours(
    work: Workload,
    runs: int,
    method: str = "ssa",
    threads: int = 1,
    clock: Clock = processor_time,
    vectors: str = "",
) -> Sample:
    program = ["env", f"EPIREPRO_VECTORS={vectors}", os.environ["EPIREPRO"]]
    command = simulate(work, runs, method, threads)
    seconds, text = timed(lambda: output(*program, *command), clock)
    table = np.loadtxt(text.splitlines()[1:], delimiter=",")[:, 1:]
    mean, sd = np.hsplit(table, 2) if runs > 1 else (table, 0 * table)
    return Sample(seconds, runs, mean, sd)


def formula(work: Workload, text: str, repeats: int) -> Sample:
    """A notebook's formula, computed afresh `repeats` times in one process."""
    options = ["--repeat", repeats, "--threads", 1]
    seconds, printed = timed(lambda: epirepro("time", work.notebook, text, *options))
    return Sample(seconds, repeats, np.array([float(printed.split()[0])]), np.zeros(1))


def peak_megabytes(work: Workload, runs: int, folder: Path) -> float:
    report, command = folder / "memory", simulate(work, runs, "ssa", 2)
    output("/usr/bin/time", "-o", report, "-f", "%M", os.environ["EPIREPRO"], *command)
    return float(report.read_text()) * 1024 / 1e6


def rebop_input(work: Workload) -> str:
    initial = work.initial()
    rows: list[list[float]] = [list(initial.values())]
    for it in work.transitions():
        changes = [it.products[name] - it.reactants[name] for name in initial]
        rows.append([it.constant, *(it.reactants[name] for name in initial), *changes])
    return "\n".join(" ".join(map(str, row)) for row in rows)


def firings(work: Workload, runs: int) -> float:
    """The mean number in a run."""
    return float(output(os.environ["REBOP"], "count", work.days, runs, text=rebop_input(work)))


def rebop(work: Workload, runs: int, interface: str) -> Sample:
    command, model = (
        [os.environ["REBOP"], interface, work.days, runs],
        rebop_input(work),
    )
    seconds, sums = timed(lambda: output(*command, text=model))
    mean, square = np.loadtxt(sums.splitlines()).reshape(2, work.days + 1, -1)
    return Sample(seconds, runs, mean, np.sqrt(np.abs(square - mean**2)))


class RoadRunner:
    """libRoadRunner, on the SBML that epirepro exports."""

    def __init__(self, work: Workload) -> None:
        self.days = work.days
        self.runner = roadrunner.RoadRunner(epirepro("export", work.notebook, "--sbml"))
        for name, value in work.settings.items():
            self.runner[name] = value
        self.initial = work.initial()
        self.runner.selections = list(self.initial)

    def repeat(self, runs: int) -> Sample:
        seconds, paths = 0.0, []
        for _ in range(runs):
            self.runner.reset()
            for name, count in self.initial.items():
                self.runner[name] = count
            took, path = timed(lambda: self.runner.simulate(0, self.days, self.days + 1))
            seconds += took
            paths.append(np.array(path))
        return Sample.of_paths(seconds, np.array(paths))

    def exact(self, runs: int) -> Sample:
        self.runner.integrator = "gillespie"
        self.runner.integrator.variable_step_size = False
        self.runner.integrator.seed = 1
        return self.repeat(runs)

    def solve(self, repeats: int) -> Sample:
        self.runner.integrator = "cvode"
        self.runner.integrator.relative_tolerance = 1e-8
        self.runner.integrator.absolute_tolerance = 1e-8
        return self.repeat(repeats)


class GillesPy:
    """One of GillesPy2's C++ solvers, compiled for the model."""

    def __init__(self, work: Workload, solver: str) -> None:
        model, self.names = gillespy2.Model(name="benchmark"), list(work.initial())
        for name, count in work.initial().items():
            model.add_species(gillespy2.Species(name, count, mode="discrete"))
        for k, it in enumerate(work.transitions()):
            rate = gillespy2.Parameter(f"k{k}", repr(it.constant))
            model.add_parameter(rate)
            sides = dict(it.reactants), dict(it.products)
            model.add_reaction(gillespy2.Reaction(f"r{k}", *sides, rate=rate))
        model.timespan(np.arange(work.days + 1.0))
        self.solver = getattr(gillespy2, solver)(model=model)

    def run(self, runs: int, **options: float) -> Sample:
        seconds, results = timed(lambda: self.solver.run(number_of_trajectories=runs, seed=1, **options))
        paths = [np.column_stack([it[name] for name in self.names]) for it in results]
        return Sample.of_paths(seconds, np.array(paths))
