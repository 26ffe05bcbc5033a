"""A benchmark's model, read from its notebook so that every simulator is given the same one."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

HERE = Path(__file__).resolve().parent
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Transition:
    """Mass action: the rate is `constant` times the counts of `reactants`."""

    constant: float
    reactants: Counter[str]
    products: Counter[str]


@dataclass(frozen=True)
class Workload:
    """A notebook's model with some parameters set, recorded daily for `days`."""

    notebook: Path
    days: int
    settings: dict[str, float] = field(default_factory=dict)

    def cell(self, kind: str) -> dict[str, Any]:
        found = re.findall(rf"```toml {kind}\b.*?\n(.*?)```", self.notebook.read_text(), re.DOTALL)
        return tomllib.loads(found[0])

    def parameters(self) -> dict[str, float]:
        printed = self.cell("parameters").items()
        return {name: float(it["value"]) for name, it in printed} | self.settings

    def initial(self) -> dict[str, int]:
        values, formulas = self.parameters(), self.cell("model")["initial"]
        return {name: round(compute(it, values)) for name, it in formulas.items()}

    def transitions(self) -> list[Transition]:
        ones = dict.fromkeys(self.initial(), 1.0)
        values, transitions = self.parameters() | ones, []
        for text in self.cell("model")["transitions"].values():
            taken, given, rate = re.split("->|:", text)
            reactants = Counter(name for name in names(rate) if name in ones)
            products = reactants - Counter(names(taken)) + Counter(names(given))
            transitions.append(Transition(compute(rate, values), reactants, products))
        return transitions


def names(formula: str) -> list[str]:
    return re.findall(r"[A-Za-z_]\w*", formula)


def compute(formula: str | int, values: dict[str, float]) -> float:
    """The benchmark's own formulas are plain arithmetic, which Python reads alike."""
    return float(eval(str(formula).strip(), {"__builtins__": {}}, values))


@dataclass(frozen=True)
class Sample:
    """What a simulator gave, by day and then by compartment, and how long it took."""

    seconds: float
    runs: int
    mean: Array
    sd: Array

    @property
    def per_run(self) -> float:
        return self.seconds / self.runs

    @staticmethod
    def of_paths(seconds: float, paths: Array) -> "Sample":
        return Sample(seconds, len(paths), paths.mean(axis=0), paths.std(axis=0))


def ring(folder: Path, size: int) -> Workload:
    """`size` compartments in a circle, with 100 in each on average."""
    counts = ", ".join(f"X{k} = {50 + 100 * (k % 2)}" for k in range(size))
    moves = (f'm{k} = "X{k} -> X{(k + 1) % size} : k * X{k}"' for k in range(size))
    notebook = folder / f"ring{size}.md"
    notebook.write_text(
        '+++\nformat = 1\ntitle = "A ring"\n+++\n\n'
        '```toml parameters\nk = { value = "1" }\n```\n\n'
        f"```toml model ring\ninitial = {{ {counts} }}\n\n[transitions]\n" + "\n".join(moves) + "\n```\n"
    )
    return Workload(notebook, 10)
