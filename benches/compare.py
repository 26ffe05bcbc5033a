"""Times epirepro beside its peers and prints the result as Markdown. Start it with `benches/run`."""

import datetime
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import simulators as sim
from workload import HERE, Sample, Workload, ring

# Each time is the best of this many, taken in turn with its rivals, so that a busy spell hits all.
ROUNDS = 3

# Thousands of means are compared, and a right one is past 5 standard errors once in a million.
STANDARD_ERRORS = 5

SIR = Workload(HERE / "models/sir.md", 200)
SEIRS = Workload(HERE / "models/seirs.md", 200)
CHAIN = Workload(HERE / "models/chain.md", 100)


def race(*rivals: Callable[[], Sample]) -> list[Sample]:
    rounds = [[rival() for rival in rivals] for _ in range(ROUNDS)]
    return [min(tries, key=lambda it: it.seconds) for tries in zip(*rounds, strict=True)]


def require(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"the answers differ: {what}")


def require_same_means(reference: Sample, other: Sample, what: str) -> None:
    error = np.maximum(reference.sd, other.sd) * np.sqrt(1 / reference.runs + 1 / other.runs)
    # One stray individual in a count that is nearly always 0 is not a normal error.
    allowed = STANDARD_ERRORS * error + 2 / min(reference.runs, other.runs)
    require(np.all(np.abs(reference.mean - other.mean) <= allowed), what)


def duration(seconds: float) -> str:
    units = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)]
    unit, size = next((it for it in units if seconds >= it[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}" if seconds < 999.5 * size else f"{seconds / size:.0f} {unit}"


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


class Report:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.tables: dict[tuple[str, ...], list[str]] = {}

    def add(self, columns: dict[str, object]) -> None:
        self.tables.setdefault(tuple(columns), []).append(row(*columns.values()))
        print(row(*columns.values()), file=sys.stderr)

    def target(self, work: str, ours: str, peer: str, ratio: str, target: str) -> None:
        self.add({"work": work, "epirepro": ours, "peer": peer, "times as fast": ratio, "target": target})

    def ratio(self, work: str, ours: float, name: str, theirs: float, target: float) -> None:
        ratio = theirs / ours
        verdict = "met" if ratio >= target else f"**missed** by {1 - ratio / target:.0%}"
        peer = f"{name}, {duration(theirs)}"
        self.target(work, duration(ours), peer, f"{ratio:.2f}" if ratio < 10 else f"{ratio:.0f}", f"{target:g}: {verdict}")

    def exact(self) -> None:
        for name, work in [("SIR", SIR), ("SEIRS", SEIRS), ("24 transitions", CHAIN)]:
            runner, gillespy = sim.RoadRunner(work), sim.GillesPy(work, "SSACSolver")
            ours, macro, dense, sparse, road, compiled = race(
                partial(sim.ours, work, 10_000),
                partial(sim.rebop, work, 1000, work.notebook.stem),
                partial(sim.rebop, work, 300, "dense"),
                partial(sim.rebop, work, 300, "sparse"),
                partial(runner.exact, 100),
                partial(gillespy.run, 100),
            )
            peers = {
                "rebop, macro": macro,
                "rebop, run time": min(dense, sparse, key=lambda it: it.seconds),
                "libRoadRunner": road,
                "GillesPy2, C++": compiled,
            }
            for peer, sample in peers.items():
                require_same_means(ours, sample, f"{peer} on {name}")
            self.ratio(f"exact ensemble, {name}, a run", ours.per_run, "rebop's macro", macro.per_run, 2)
            firings, everyone = sim.firings(work, 200), {"epirepro": ours} | peers
            costs = {who: f"{it.per_run / firings * 1e9:.1f}" for who, it in everyone.items()}
            self.add({"ns for each firing": name, "firings in a run": f"{firings:,.0f}", **costs})

    def path(self) -> None:
        for name, work in [
            ("SIR of 10 million", Workload(SIR.notebook, 200, {"N": 1e7, "I0": 1e4})),
            ("24 transitions, 200 million people", Workload(CHAIN.notebook, 100, {"scale": 1000})),
        ]:
            ours, *theirs = race(
                partial(sim.ours, work, 1),
                partial(sim.rebop, work, 1, "dense"),
                partial(sim.rebop, work, 1, "sparse"),
            )
            spread = sim.ours(work, 200, "sde")
            for sample in [ours, *theirs]:
                require_same_means(spread, sample, f"one path of {name}")
            best = min(it.seconds for it in theirs)
            self.ratio(f"one exact path, {name}", ours.seconds, "rebop at run time", best, 1)

    def leap(self) -> None:
        """Accuracy is the worst error in mean prevalence, as a share of its peak.

        With 1,000 cases at the start the true mean is within about 0.03% of the ODE's curve. GillesPy2's
        tolerance is halved until it does as well as epirepro, as far as its own noise can tell.
        """
        work = Workload(SIR.notebook, 200, {"N": 1e6, "I0": 1000})
        truth = sim.RoadRunner(work).solve(1).mean[:, 1]
        gillespy = sim.GillesPy(work, "TauLeapingCSolver")

        def error(sample: Sample) -> float:
            return float(np.abs(sample.mean[:, 1] - truth).max() / truth.max())

        ours, default = race(partial(sim.ours, work, 5000, "tau-leap"), partial(gillespy.run, 100))
        noise = float(2 * ours.sd[:, 1].max() / np.sqrt(default.runs) / truth.max())
        require(error(ours) <= noise, "tau-leaping and the ODE")
        tolerance, tuned = 0.03, default
        while error(tuned) > error(ours) + noise and tolerance > 0.001:
            tolerance /= 2
            tuned = gillespy.run(default.runs, tau_tol=tolerance)
        name = f"tau-leap ensemble, SIR of 1 million, a run (error {error(ours):.2%})"
        for setting, sample in [("its default", default), (f"tolerance {tolerance:.2g}", tuned)]:
            self.ratio(name, ours.per_run, f"GillesPy2, {setting} (error {error(sample):.2%})", sample.per_run, 10)

    def wave(self) -> Workload:
        """The notebook of the solve and the fit, with a made-up wave of cases beside it."""
        source = HERE / "models/fit.md"
        work = Workload(Path(shutil.copy(source, self.folder)), 283)
        days = np.arange(work.days + 1)
        cases = np.random.default_rng(1).poisson(10 + 650 / np.cosh((days - 125) / 45) ** 2)
        first = datetime.date(2020, 1, 1)
        rows = (f"{first + datetime.timedelta(day)},{count}\n" for day, count in enumerate(cases))
        (self.folder / "cases.csv").write_text("date,cases\n" + "".join(rows))
        return work

    def ode(self) -> None:
        work = self.wave()
        runner = sim.RoadRunner(work)
        ours, theirs = race(partial(sim.formula, work, "last(run.R)", 2000), partial(runner.solve, 500))
        require(np.isclose(ours.mean[0], theirs.mean[-1, 2], rtol=1e-6), "one ODE solve")
        self.ratio("one ODE solve, SIR for 284 days", ours.per_run, "libRoadRunner", theirs.per_run, 3)

    def fit(self) -> None:
        work = self.wave()
        [ours] = race(partial(sim.formula, work, "fit.beta", 50))
        printed = sim.output("Rscript", HERE / "fit.R", self.folder / "cases.csv", *work.parameters().values())
        beta, _, evaluations, seconds = map(float, printed.split())
        require(np.isclose(ours.mean[0], beta, rtol=1e-3), "the fit")
        self.ratio("SIR fit from one start", ours.per_run, f"R with deSolve ({evaluations:.0f} solves)", seconds, 20)

    def threads(self) -> None:
        two, one = race(*(partial(sim.ours, SIR, 40_000, "ssa", threads) for threads in (2, 1)))
        require(np.array_equal(two.mean, one.mean) and np.array_equal(two.sd, one.sd), "one thread and two")
        self.ratio("40,000 exact runs on two threads", two.seconds, "one thread", one.seconds, 1.8)

    def reproduce(self) -> None:
        command = partial(sim.epirepro, "reproduce", "all", "--force", "--threads", 2, "--out", self.folder / "out")
        seconds = min(sim.timed(command)[0] for _ in range(ROUNDS))
        verdict = "met" if seconds <= 5 else f"**missed** by {seconds - 5:.1f} s"
        self.target("`reproduce all --force` on two threads", duration(seconds), "", "", f"5 s: {verdict}")

    def memory(self) -> None:
        work = Workload(SIR.notebook, 100, {"N": 200})
        for runs in (10_000, 100_000, 1_000_000):
            megabytes = sim.peak_megabytes(work, runs, self.folder)
            self.add({"exact runs, SIR of 200": f"{runs:,}", "peak memory": f"{megabytes:.1f} MB"})

    def size(self) -> None:
        for size, runs, their_runs in [(10, 10_000, 500), (100, 200, 20), (1000, 20, 1)]:
            work = ring(self.folder, size)
            ours, theirs = race(partial(sim.ours, work, runs), partial(sim.rebop, work, their_runs, "sparse"))
            # Each compartment is nearly Poisson, which is a surer spread than few runs give.
            require_same_means(Sample(0, runs, ours.mean, np.sqrt(ours.mean)), theirs, f"a ring of {size}")
            # Each of 100 individuals a compartment moves once a day.
            ours_each, theirs_each = (f"{it.per_run / (100 * size * work.days) * 1e9:.1f}" for it in (ours, theirs))
            self.add({"transitions": f"{size:,}", "epirepro, ns for each firing": ours_each, "rebop, run time": theirs_each})


def machine() -> str:
    details = Path("/proc/cpuinfo").read_text()
    names = re.findall(r"model name\s*: (.*)", details) or ["an unnamed processor"]
    vectors = "AVX-512" if "avx512dq" in details else "AVX2" if "avx2" in details else "no AVX"
    return f"Measured on {len(names)} cores of {names[0]}, with {vectors}."


def main() -> None:
    sections = ["exact", "path", "leap", "ode", "fit", "threads", "reproduce", "memory", "size"]
    if unknown := set(sys.argv[1:]) - set(sections):
        raise SystemExit(f"no section is named {min(unknown)}; choose from {', '.join(sections)}")
    with tempfile.TemporaryDirectory() as folder:
        report = Report(Path(folder))
        for section in sys.argv[1:] or sections:
            getattr(report, section)()
    print(machine())
    for header, rows in report.tables.items():
        print("", row(*header), "|" + "---|" * len(header), *rows, sep="\n")


if __name__ == "__main__":
    main()
