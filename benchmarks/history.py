"""Time `lcdrig history` on a golden part's nightly runs of the whole suite.

One simulated run is written out again for each night, with noise on every value. In the last
tenth of the nights its oscillator drifts, which the history must find, and nothing else.

Needs a release build, a Unix, and 1.1 MB of disk a run. Exits 1 if a target is missed.
"""

import argparse
import hashlib
import json
import random
import subprocess
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from lots import PEER, ROOT, spend

# lcdrig also checks each record's hash and draws the page, and may take this long for all of it.
MOST_TIMES_PEER = 1.0
MOST_PAGE_MEGABYTES = 5.0
# The share by which the oscillator is fast on the last night.
DRIFT = 0.05
MARK = "@value@"


def write_nights(record: Path, folder: Path, runs: int) -> None:
    run = json.loads(record.read_bytes())
    values: list[tuple[float, float, bool]] = []
    for case in run["cases"]:
        for one in case["measurements"]:
            if one["unit"] != "count" and one["value"] is not None:
                is_rate = one["name"] in ("frame_frequency", "blink_frequency")
                values.append((one["value"], one["uncertainty"] / 4, is_rate))
                one["value"] = MARK
    run["started"] = run["finished"] = "@time@"
    pieces = json.dumps(run, indent=2, ensure_ascii=False).split(f'"{MARK}"')
    noise = random.Random(1)
    for night in range(runs):
        fast = 1 + DRIFT * max(0.0, 10 * (night + 1) / runs - 9)
        numbers = [
            repr(noise.gauss(value * (fast if is_rate else 1), deviation))
            for value, deviation, is_rate in values
        ]
        time = datetime(2024, 1, 1, 2, tzinfo=UTC) + timedelta(days=night)
        text = "".join(a + b for a, b in zip(pieces, [*numbers, ""], strict=True))
        data = text.replace("@time@", f"{time:%Y-%m-%dT%H:%M:%SZ}").encode()
        place = folder / f"{time:%Y-%m-%d}"
        place.mkdir(parents=True)
        (place / "run.json").write_bytes(data)
        seal = f"{hashlib.sha256(data).hexdigest()}  run.json\n"
        (place / "run.json.sha256").write_text(seal)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lcdrig", type=Path, default=ROOT / "target/release/lcdrig")
    parser.add_argument("--runs", type=int, default=1000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        first, nights = Path(folder, "first"), Path(folder, "nights")
        spend([options.lcdrig, "run", "--chip=vk2c21a", "--dut=golden", "--out", first])
        write_nights(first / "run.json", nights, options.runs)
        command: list[str | Path] = [options.lcdrig, "history", nights]
        told = subprocess.run(
            command, check=True, capture_output=True, text=True
        ).stdout
        cost = min(spend(command) for _ in range(2))
        peer = spend([sys.executable, "-c", PEER, nights])
        page = (nights / "history.html").stat().st_size / 1e6
    ratio = cost.seconds / peer.seconds
    print(told, end="")
    print(f"Python, only parsing {options.runs} records: {peer}")
    print(f"history: {cost}; {ratio:.2f} x Python; a page of {page:.1f} MB")
    moved = [line.strip() for line in told.splitlines() if line.startswith("  ")]
    expected = ("drifted: Frame frequency", "drifted: Blink rate")
    is_right = bool(moved) and all(line.startswith(expected) for line in moved)
    is_met = is_right and ratio <= MOST_TIMES_PEER and page <= MOST_PAGE_MEGABYTES
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
