"""The benchmark's results, as Markdown."""

import re
import sys
from pathlib import Path

START, END = "<!-- benches/run --write -->", "<!-- end of benches/run -->"


def duration(seconds: float) -> str:
    units = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)]
    unit, size = next((it for it in units if seconds >= it[1]), ("ns", 1e-9))
    return f"{figure(seconds / size)} {unit}"


def figure(value: float) -> str:
    """Three digits or so."""
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def machine() -> str:
    details = Path("/proc/cpuinfo").read_text()
    names = re.findall(r"model name\s*: (.*)", details) or ["an unnamed processor"]
    vectors = "AVX-512" if "avx512dq" in details else "AVX2" if "avx2" in details else "no AVX2"
    return f"{len(names)} cores of {names[0]}, with {vectors}"


class Tables:
    """Rows with the same columns make one table."""

    def __init__(self) -> None:
        self.rows: dict[tuple[str, ...], list[str]] = {}

    def add(self, columns: dict[str, object]) -> None:
        self.rows.setdefault(tuple(columns), []).append(row(*columns.values()))
        print(row(*columns.values()), file=sys.stderr)

    def target(self, work: str, ours: float, peer: str, ratio: str, target: str) -> None:
        columns = ["work", "epirepro", "peer", "times as fast", "target"]
        self.add(dict(zip(columns, [work, duration(ours), peer, ratio, target], strict=True)))

    def ratio(self, work: str, ours: float, peer: str, theirs: float, target: float) -> None:
        ratio = theirs / ours
        verdict = "met" if ratio >= target else f"**missed** by {1 - ratio / target:.0%}"
        self.target(
            work,
            ours,
            f"{peer}: {duration(theirs)}",
            figure(ratio),
            f"{target:g}, {verdict}",
        )

    def markdown(self, caption: str) -> str:
        tables = ("\n".join([row(*header), "|" + "---|" * len(header), *rows]) for header, rows in self.rows.items())
        return "\n\n".join([caption, *tables])


def replace(page: Path, markdown: str) -> None:
    """Puts `markdown` between the page's two markers."""
    before, rest = page.read_text().split(START)
    page.write_text(f"{before}{START}\n\n{markdown}\n\n{rest[rest.index(END) :]}")
