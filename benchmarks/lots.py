"""Time simulated lots and their comparison, and count the verdicts on good lots.

Needs a release build, a Unix, and about 4 GB of disk. Exits 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PARTS = 30
MOST_RUN_SECONDS = 40.0
MOST_COMPARE_SECONDS = 3.0
# A larger lot may take this much longer than in proportion.
SLACK = 1.5
PEER = """
import json, pathlib, sys
for folder in sys.argv[1:]:
    for record in pathlib.Path(folder).glob("*/run.json"):
        json.loads(record.read_bytes())
"""


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def spend(command: list[str | Path], codes: tuple[int, ...] = (0,)) -> Cost:
    """The time and the peak memory of a command, which must exit with one of `codes`."""
    with tempfile.TemporaryFile() as printed:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=printed, stderr=printed)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in codes:
            printed.seek(0)
            sys.exit(f"{command} exited {child.returncode}:\n{printed.read().decode()}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_maxrss * unit / 1e6)


def run(lcdrig: Path, folder: Path, parts: int, seed: int) -> Cost:
    lot = ["--chip=vk2c21a", f"--parts={parts}", f"--seed={seed}"]
    return spend([lcdrig, "run", *lot, "--out", folder])


def compare(lcdrig: Path, reference: Path, candidate: Path) -> tuple[Cost, str]:
    """The cost and the verdict, which says so if it asks for more parts."""
    with tempfile.TemporaryDirectory() as folder:
        sides = [f"--reference={reference}", f"--candidate={candidate}"]
        cost = spend([lcdrig, "compare", *sides, "--out", folder], (0, 1, 4))
        result = json.loads(Path(folder, "compare.json").read_bytes())
    return cost, result["verdict"] + (", more parts" if result["more_parts"] else "")


def speed(lcdrig: Path, parts: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        reference, candidate = Path(folder, "a"), Path(folder, "b")
        ran = min(run(lcdrig, reference, parts, 1), run(lcdrig, candidate, parts, 2))
        captures = sum(file.stat().st_size for file in reference.glob("*/captures/*"))
        compared, verdict = min(compare(lcdrig, reference, candidate) for _ in range(3))
        parse: list[str | Path] = [sys.executable, "-c", PEER, reference, candidate]
        peer = min(spend(parse) for _ in range(3))
    print(f"{parts} parts, with {captures / 1e6:.0f} MB of captures in each lot")
    print(f"  Python, only parsing both lots' records: {peer}")
    print(f"  run: {ran}; {ran.seconds / peer.seconds:.1f} x Python")
    print(f"  compare: {compared}; {compared.seconds / peer.seconds:.2f} x Python")
    scale = 1.0 if parts <= PARTS else SLACK * parts / PARTS
    small = parts <= PARTS or max(ran.megabytes, compared.megabytes) < captures / 4e6
    return (
        verdict == "drop-in"
        and small
        and ran.seconds <= MOST_RUN_SECONDS * scale
        and compared.seconds <= MOST_COMPARE_SECONDS * scale
    )


def verdicts(lcdrig: Path, trials: int) -> bool:
    """Compares good lots, with fresh seeds for each trial."""
    thirty: Counter[str] = Counter()
    five: Counter[str] = Counter()
    one: Counter[str] = Counter()
    for trial in range(trials):
        with tempfile.TemporaryDirectory() as folder:
            reference, candidate, few = (Path(folder, name) for name in "abc")
            run(lcdrig, reference, PARTS, 101 + 2 * trial)
            run(lcdrig, candidate, PARTS, 102 + 2 * trial)
            # Five parts copied out of the thirty would be a lot with parts missing.
            run(lcdrig, few, 5, 101 + 2 * trial)
            original = min(reference.glob("part-*"))
            thirty[compare(lcdrig, reference, candidate)[1]] += 1
            five[compare(lcdrig, few, candidate)[1]] += 1
            one[compare(lcdrig, original, candidate / original.name)[1]] += 1
    for name, counts in (("30 : 30", thirty), ("30 : 5", five), ("1 : 1", one)):
        print(f"{name}: {dict(counts)}")
    asks = "not-enough-evidence, more parts"
    return (
        thirty["drop-in"] >= 0.95 * trials
        and thirty["differs"] == 0
        and five["drop-in"] + five[asks] == trials
        and one[asks] == trials
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lcdrig", type=Path, default=ROOT / "target/release/lcdrig")
    parser.add_argument("--trials", type=int, default=20, help="pairs of good lots")
    parser.add_argument(
        "--large", type=int, default=300, help="parts in the large lots; 0 for none"
    )
    options = parser.parse_args()
    met = speed(options.lcdrig, PARTS)
    if options.large:
        met &= speed(options.lcdrig, options.large)
    met &= verdicts(options.lcdrig, options.trials)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
