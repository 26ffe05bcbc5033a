"""Times `epirepro ingest` beside pandas on generated files, and prints a Markdown table.

    python benches/ingest.py target/release/epirepro

Needs pandas and a Unix. It fails if the two disagree, or if a million rows miss a limit.
"""

import datetime
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

# Each time is the best of this many, taken in turn with the peer, so that a busy spell hits both.
ROUNDS = 5
SIZES = (250_000, 500_000, 1_000_000)
MOST_SECONDS = 3.0
MOST_MEGABYTES = 500.0
# The time for a row of the largest file, over that for a row of the smallest.
MOST_SLOWING = 1.5

DAYS = [datetime.date(2020, 1, 3) + datetime.timedelta(days) for days in range(1000)]


def by_country(rows: int) -> Iterator[str]:
    draw = random.Random(1)
    yield "Date_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths,Cumulative_deaths\n"
    for place in range(rows // len(DAYS)):
        cases = deaths = 0
        for day in DAYS:
            new, dead = draw.randrange(2000), draw.randrange(30)
            cases, deaths = cases + new, deaths + dead
            yield f"{day},C{place},Country {place},AFRO,{new},{cases},{dead},{deaths}\n"


def line_list(rows: int) -> Iterator[str]:
    draw = random.Random(2)
    yield "case_id,date_onset,age,sex,state,outcome\n"
    for case in range(rows):
        person = f"{draw.randrange(90)},{draw.choice('FM')},State {draw.randrange(37)}"
        yield f"NG-{case},{draw.choice(DAYS):%d/%m/%Y},{person},recovered\n"


@dataclass(frozen=True)
class Job:
    name: str
    lines: Callable[[int], Iterator[str]]
    flags: tuple[str, ...]
    # The same series in pandas, which is told the layout that epirepro has to work out.
    peer: str


BY_DATE = ".groupby(pd.to_datetime(t.Date_reported)).New_cases.sum()"
JOBS = (
    Job("one country", by_country, ("--region", "Country 7"), f"t[t.Country == 'Country 7']{BY_DATE}"),
    Job("all countries", by_country, (), f"t{BY_DATE}"),
    Job("line list", line_list, (), "t.groupby(pd.to_datetime(t.date_onset, format='%d/%m/%Y')).size()"),
)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    series: list[list[str]]


def run(command: list[str]) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise SystemExit(f"this failed: {' '.join(command)}")
        output.seek(0)
        series = [line.strip().split(",")[:2] for line in output][1:]
    return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, series)


def race(binary: str, job: Job, path: Path) -> tuple[Run, Run]:
    script = f"import sys, pandas as pd; t = pd.read_csv(sys.argv[1]); {job.peer}.to_csv(sys.stdout)"
    commands = [binary, "ingest", str(path), *job.flags], [sys.executable, "-c", script, str(path)]
    rounds = [[run(command) for command in commands] for _ in range(ROUNDS)]
    ours, peer = (min(tries, key=lambda it: it.seconds) for tries in zip(*rounds, strict=True))
    if ours.series != peer.series:
        raise SystemExit(f"the answers differ: {job.name}")
    return ours, peer


def main(binary: str) -> None:
    print("| file | rows | MB | epirepro, s | pandas, s | ratio | epirepro, MB | pandas, MB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        for job in JOBS:
            per_row = []
            for rows in SIZES:
                with path.open("w") as file:
                    file.writelines(job.lines(rows))
                ours, peer = race(binary, job, path)
                per_row.append(ours.seconds / rows)
                print(
                    f"| {job.name} | {rows:,} | {path.stat().st_size / 1e6:.0f} | {ours.seconds:.2f} "
                    f"| {peer.seconds:.2f} | {ours.seconds / peer.seconds:.2f} "
                    f"| {ours.megabytes:.0f} | {peer.megabytes:.0f} |",
                    flush=True,
                )
            limits = {
                "time": ours.seconds <= MOST_SECONDS,
                "memory": ours.megabytes <= MOST_MEGABYTES,
                "linear growth": per_row[-1] <= MOST_SLOWING * per_row[0],
            }
            missed += [f"{job.name}: {limit}" for limit, is_met in limits.items() if not is_met]
    if missed:
        raise SystemExit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(sys.argv[1])
