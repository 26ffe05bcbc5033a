"""Runs a workflow in Snakemake, kills a shard while it runs, and compares the result with one machine's."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

JOBS = {
    "result.csv": ["simulate", "paper.md", "--method", "ssa", "--until", "200", "--every", "10", "--runs", "20000"],
    "result.json": [
        "sensitivity",
        "paper.md",
        "max(curve.I) * (beta > 0)",
        "--method",
        "sobol",
        "--samples",
        "8192",
        "--json",
    ],
}


def kill_second_shard(program: str, snakemake: subprocess.Popen[bytes]) -> None:
    """Waits for it to start, among the processes of Snakemake's own session."""
    while snakemake.poll() is None:
        found = subprocess.run(
            ["pgrep", "--session", str(snakemake.pid), "--full", f"^{program} .*--shard 2/4"],
            capture_output=True,
            check=False,
        )
        if found.stdout:
            os.kill(int(found.stdout.split()[0]), signal.SIGKILL)
            return
        time.sleep(0.01)
    sys.exit("the shard was never seen running")


def main(program: str) -> None:
    for result, job in JOBS.items():
        with tempfile.TemporaryDirectory(prefix="a project ") as folder:
            for command in (["new", "paper"], ["workflow", "--shards", "4", "--", *job]):
                subprocess.run([program, *command], cwd=folder, check=True, capture_output=True)
            log = Path(folder, "log")
            with log.open("wb") as errors:
                snakemake = subprocess.Popen(
                    ["snakemake", "--cores", "2"], cwd=folder, stdout=errors, stderr=errors, start_new_session=True
                )
                kill_second_shard(program, snakemake)
                if snakemake.wait() != 0 or "Trying to restart" not in log.read_text():
                    sys.exit(log.read_text())
            if Path(folder, "workflow", result).read_bytes() != subprocess.check_output([program, *job], cwd=folder):
                sys.exit(f"{job[0]}: the merged result differs")
            print(f"{job[0]}: the killed shard was run again, and the result has the same bytes")


if __name__ == "__main__":
    main(os.path.realpath(sys.argv[1]))
