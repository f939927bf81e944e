"""Time lcdrig on large captures, beside sigrok-cli and polars.

Needs a release build, sigrok-cli, GNU time, polars, the capture corpus and 2 GB of temporary
space. Exits 1 if a target is missed.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SESSIONS = (
    "sensirion_sht31_25rh_28rh.sr",
    "8564je_nacks.sr",
    "a2_dummy_write.sr",
    "ssd1306-i2c.sr",
)
MB = 1e6
TABLE_BYTES = 170e6
FRAME_HZ = 80
SAMPLE_HZ = 64_000
# Only the call is timed, without Python's start and the import.
POLARS = """
import sys, time, polars
start = time.perf_counter()
polars.read_csv(sys.argv[1])
print(time.perf_counter() - start)
"""


@dataclass(frozen=True)
class Run:
    """What one run of a program took and printed."""

    seconds: float
    peak_bytes: int
    output: bytes

    def json(self) -> Any:
        return json.loads(self.output)

    def __str__(self) -> str:
        return f"{self.seconds:7.3f} s {self.peak_bytes / MB:6.0f} MB"


@dataclass
class Bench:
    """The programs under test, and the targets that they have missed so far."""

    lcdrig: Path
    corpus: Path
    scratch: Path
    repeats: int
    missed: int = 0

    def run(self, command: Sequence[str | Path]) -> Run:
        # A child of this process would report this process's peak memory as its own.
        peak, output = self.scratch / "peak", self.scratch / "output"
        with output.open("wb") as sink:
            start = time.perf_counter()
            subprocess.run(
                ["time", "-f", "%M", "-o", peak, *command],
                stdout=sink,
                stderr=subprocess.DEVNULL,
                check=True,
            )
            seconds = time.perf_counter() - start
        return Run(seconds, 1024 * int(peak.read_text()), output.read_bytes())

    def best(self, action: Callable[[], Run]) -> Run:
        """The least time and the most memory of several runs."""
        runs = [action() for _ in range(self.repeats)]
        return Run(
            min(run.seconds for run in runs),
            max(run.peak_bytes for run in runs),
            runs[0].output,
        )

    def ours(self, command: str, file: Path) -> Run:
        return self.best(lambda: self.run([self.lcdrig, command, file, "--json"]))

    def polars(self, file: Path) -> Run:
        run = self.run([sys.executable, "-c", POLARS, file])
        return Run(float(run.output), run.peak_bytes, b"")

    def judge(self, claim: str, target: str, met: bool) -> None:
        print(f"  {claim} (target: {target}): {'met' if met else 'MISSED'}")
        self.missed += not met


def require(holds: bool, what: str) -> None:
    """A fast wrong answer is worth nothing."""
    if not holds:
        sys.exit(f"wrong result: {what}")


def decode_beside_sigrok(bench: Bench) -> None:
    print(f"{'decode':32}{'lcdrig':>19}{'sigrok-cli':>22}")
    decoder = ["-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=address-read:address-write"]
    ours, theirs = [], []
    for name in SESSIONS:
        file = bench.corpus / "i2c" / name
        ours.append(bench.ours("decode", file))
        theirs.append(bench.run(["sigrok-cli", "-i", file, *decoder]))
        addresses = theirs[-1].output.count(b"Address")
        require(len(ours[-1].json()["transfers"]) == addresses, f"transfers in {name}")
        print(f"  {name:30}{ours[-1]}   {theirs[-1]}")
    ratio = sum(run.seconds for run in theirs) / sum(run.seconds for run in ours)
    peak = max(run.peak_bytes for run in ours)
    bench.judge(f"{ratio:.1f} times as fast", "at least 20", ratio >= 20)
    bench.judge(f"peak memory {peak / MB:.0f} MB", "under 64 MB", peak < 64 * MB)


def lcd_frame(noise: random.Random) -> list[str]:
    """One frame of four COMs and four SEGs at 1/4 duty, 1/3 bias and 4 V, as rows."""
    samples = SAMPLE_HZ // FRAME_HZ
    rows = []
    for sample in range(samples):
        slot, inverted = divmod(8 * sample // samples, 2)
        steps = [3 if com == slot else 1 for com in range(4)]
        steps += [0 if pixels >> slot & 1 else 2 for pixels in (1, 5, 12, 7)]
        volts = [4 / 3 * (3 - step if inverted else step) for step in steps]
        rows.append(",".join(f"{v + noise.gauss(0, 0.003):.4f}" for v in volts))
    return rows


def write_table(file: Path, size: float) -> None:
    noise = random.Random(1)
    frames = [lcd_frame(noise) for _ in range(32)]
    with file.open("w") as table:
        written = table.write("Time [s],COM0,COM1,COM2,COM3,SEG0,SEG1,SEG2,SEG3\n")
        first = 0
        while written < size:
            frame = noise.choice(frames)
            rows = enumerate(frame, first)
            written += table.write(
                "".join(f"{sample / SAMPLE_HZ:.9f},{row}\n" for sample, row in rows)
            )
            first += len(frame)


def measure_table(bench: Bench, file: Path) -> Run:
    run = bench.ours("measure", file)
    found = run.json()
    require(abs(found["frame_hz"]["value"] - FRAME_HZ) < 0.01, "frame frequency")
    require(sum(pixel["on"] for pixel in found["pixels"]) == 8, "pixels")
    print(f"  {f'{file.stat().st_size / MB:.0f} MB, lcdrig':30}{run}")
    return run


def measure_beside_polars(bench: Bench) -> None:
    print("measure")
    file = bench.scratch / "pins.csv"
    write_table(file, TABLE_BYTES)
    ours = measure_table(bench, file)
    theirs = bench.best(lambda: bench.polars(file))
    print(f"  {'polars.read_csv alone':30}{theirs}")
    ratio, share = ours.seconds / theirs.seconds, ours.peak_bytes / file.stat().st_size
    bench.judge(f"{ratio:.2f} times as long", "at most 1.5", ratio <= 1.5)
    bench.judge(f"peak memory {share:.2f} of the file", "under 1", share < 1)

    write_table(file, 10 * TABLE_BYTES)
    judge_tenfold(bench, measure_table(bench, file), ours)
    file.unlink()


def judge_tenfold(bench: Bench, large: Run, small: Run) -> None:
    growth = large.seconds / small.seconds
    claim = f"ten times the size takes {growth:.1f} times as long"
    bench.judge(claim, "at most 13", growth <= 13)


def write_tenfold_session(source: Path, file: Path, idle: bool) -> None:
    """The samples of a session, then nine more copies or as many idle samples."""
    with (
        zipfile.ZipFile(source) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in ("version", "metadata"):
            new.writestr(name, old.read(name))
        count = len(old.namelist()) - 2
        chunks = [old.read(f"logic-1-{number + 1}") for number in range(count)]
        rest = [chunks[-1][-1:] * len(chunk) for chunk in chunks] if idle else chunks
        for number, chunk in enumerate(chunks + 9 * rest, 1):
            new.writestr(f"logic-1-{number}", chunk)


def scale_logic(bench: Bench) -> None:
    source, file = bench.corpus / "i2c" / SESSIONS[1], bench.scratch / "tenfold.sr"
    print(f"decode, {source.name}")
    plain = bench.ours("decode", source)
    write_tenfold_session(source, file, idle=False)
    busy = bench.ours("decode", file)
    write_tenfold_session(source, file, idle=True)
    idle = bench.ours("decode", file)
    counts = [len(run.json()["transfers"]) for run in (plain, busy, idle)]
    require(counts[1] >= 10 * counts[0] == 10 * counts[2], "transfers at tenfold size")
    print(f"  {'as it is':30}{plain}")
    print(f"  {'10 x samples, 10 x edges':30}{busy}")
    print(f"  {'10 x samples, the same edges':30}{idle}")
    judge_tenfold(bench, busy, plain)
    growth = idle.peak_bytes / plain.peak_bytes
    claim = f"with the same edges it takes {growth:.2f} times the memory"
    bench.judge(claim, "at most 1.2", growth <= 1.2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lcdrig", type=Path, default=ROOT / "target/release/lcdrig")
    parser.add_argument("--corpus", type=Path, default=ROOT.parent / "shared/corpus")
    parser.add_argument(
        "--repeats", type=int, default=5, help="runs to take the best of"
    )
    arguments = parser.parse_args()
    for path in (arguments.lcdrig, arguments.corpus):
        if not path.exists():
            parser.error(f"{path} does not exist")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            arguments.lcdrig, arguments.corpus, Path(scratch), arguments.repeats
        )
        decode_beside_sigrok(bench)
        measure_beside_polars(bench)
        scale_logic(bench)
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
