"""Times `reproduce`: in full, from its cache, and on a notebook ten times the size of a bundled one.

Usage: python3 benches/whole_run.py BINARY
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
ROUNDS = 3


def measure(command: list[str], folder: Path) -> tuple[float, float]:
    """The best seconds by the clock, and the most megabytes."""
    mirrors = [str(CHECKOUT / "../shared/data"), str(CHECKOUT / "outputs/downloads"), os.getenv("EPIREPRO_MIRROR", "")]
    environment = os.environ | {"EPIREPRO_MIRROR": os.pathsep.join(mirrors)}
    rounds = []
    for _ in range(ROUNDS):
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        child = subprocess.Popen(command, cwd=folder, env=environment, stdout=quiet, stderr=quiet)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            sys.exit(f"{' '.join(command)} failed")
        rounds.append((time.perf_counter() - start, usage.ru_maxrss / 1000))
    return min(seconds for seconds, _ in rounds), max(megabytes for _, megabytes in rounds)


def tenfold(notebook: str) -> str:
    """Ten copies of every cell and paragraph, each with names of its own."""
    _, front, body = notebook.split("+++\n", 2)
    names: set[str] = set()
    for kind, name, text in re.findall(r"```toml (\w+) ?(\w*)\n(.*?)```", body, re.DOTALL):
        names.update(tomllib.loads(text) if kind in ("parameters", "values", "claims") else [name])
    pattern = re.compile(rf"(?<![\w.])({'|'.join(names)})(?![\w(-])")
    return f"+++\n{front}+++\n{body}" + "".join(pattern.sub(rf"\1_{copy}", body) for copy in range(9))


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(CHECKOUT / "pipeline.toml", folder)
        for part in ("notebooks", "data"):
            shutil.copytree(CHECKOUT / part, folder / part)
        (folder / "tenfold.md").write_text(tenfold((folder / "notebooks/sani.md").read_text()))
        print("| run | seconds | peak memory |\n|---|---|---|")
        for arguments in ("all --force", "all", "sani --force", "tenfold.md --force"):
            seconds, megabytes = measure([program, "reproduce", *arguments.split(), "--offline"], folder)
            print(f"| `reproduce {arguments}` | {seconds:.3g} | {megabytes:.0f} MB |", flush=True)


if __name__ == "__main__":
    main(os.path.realpath(sys.argv[1]))
