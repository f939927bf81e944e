#!/usr/bin/env python3
"""Twenty more kinds of scene: ten good parts on awkward benches, and ten faulty or cloned parts.

    more_scenes.py LCDRIG [--seeds N] [--first N] [--precise] [KIND...]

Exits 1 if the sweep rejects the verdicts. `field_scenes` and `sweep` must be on PYTHONPATH.
"""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace

import numpy as np
import sweep
from field_scenes import KINDS, Bench, Bus, Phase, bad, good

# Good parts


@good
def ground_lead_ringing(b: Bench) -> None:
    """Long ground leads ring at several MHz, so a sample just after an edge may land far out."""
    b.any_mode()
    for wave in b.seen.values():
        edges = np.diff(wave, prepend=wave[0])
        wave += b.draw(0.3, 0.6) * edges * b.sine(b.draw(5e6, 20e6))


@good
def relay_bursts(b: Bench) -> None:
    """A relay arcs nearby: a few bursts of 40 to 150 µs and about a volt reach every probe."""
    b.any_mode()
    for start in b.rng.uniform(0, b.length, int(b.rng.integers(3, 7))):
        burst = b.between(start, start + b.draw(40e-6, 150e-6))
        pickup = b.rng.normal(0, 0.6, int(burst.sum()))
        for wave in b.seen.values():
            wave[burst] += b.draw(0.5, 1) * pickup


@good
def interleaved_adc(b: Bench) -> None:
    """The scope's two interleaved converters disagree, so odd and even samples zigzag."""
    b.any_mode()
    turn = 1 - 2 * (np.arange(len(b.time)) // (len(b.time) // b.points) % 2)
    for wave in b.seen.values():
        wave += turn * (b.draw(0.02, 0.05) + b.draw(0, 0.008) * wave)


@good
def sinc_interpolation(b: Bench) -> None:
    """The export is sin(x)/x interpolated from a third as many samples: edges ring both ways."""
    b.any_mode()
    b.points = 12_000
    stride = 3 * (len(b.time) // b.points)
    lobes = np.arange(-6 * stride, 6 * stride + 1) / stride
    kernel = np.sinc(lobes) * np.sinc(lobes / 6)
    for wave in b.seen.values():
        padded = np.pad(wave, 6 * stride, mode="edge")
        samples = np.zeros(len(padded))
        samples[::stride] = padded[::stride]
        wave[:] = np.convolve(samples, kernel * stride / kernel.sum(), "valid")


@good
def backlight_load_step(b: Bench) -> None:
    """The backlight switches on, and the battery falls from 0.8 % high to 0.8 % low."""
    b.any_mode()
    load = b.between(b.draw(0.03, 0.09), b.length).astype(np.float64)
    supply = 1.008 - 0.016 * b.smooth(load, b.draw(2e-4, 3e-3))
    for wave in b.pins.values():
        wave *= supply


@good
def freeze_spray(b: Bench) -> None:
    """Freeze spray slides the oscillator between 75 and 85 Hz, never out of its limits."""
    b.length, b.points = 1.0, 25_000
    ends = [75.0, 85.0][:: int(b.pick(-1, 1))]
    now = b.on_at
    for phase in b.phases:
        phase.length *= b.frame_hz / float(np.interp(now, [0, b.length], ends))
        now += phase.length


@good
def ladder_tolerance(b: Bench) -> None:
    """Ordinary resistor mismatch leaves each middle level 0.3 to 0.6 % of VLCD off."""
    b.vdd = b.pick(3.0, 3.3, 5.0)
    errors = {tap: b.pick(-1, 1) * b.draw(0.003, 0.006) for tap in (1, 2)}
    b.level_error = lambda _name, level, _phase: errors.get(level, 0.0)


@good
def commanded_nap(b: Bench) -> None:
    """Firmware turns the display off for 20 to 50 ms and on again, and the part obeys."""
    b.any_mode()
    b.length, b.points = 0.24, 12_000
    bus = b.set_up()
    bus.write([0x84, 2], b.draw(0.07, 0.1))
    off = bus.end
    bus.write([0x84, 3], b.draw(0.02, 0.05))
    b.hold(off, bus.end, b.vdd)


def write_elsewhere(bus: Bus, octets: list[int], gap: float) -> None:
    """An acknowledged transfer at 96 kHz, whose first byte is any device's address."""
    half = 5.2e-6
    start = bus.end + gap
    bits = [int(bit) for octet in octets for bit in f"{octet:08b}0"]
    bus.sda.append((start, 0))
    for index, bit in enumerate([*bits, 0]):  # the last 0 prepares the STOP
        fall = start + (2 * index + 1) * half
        bus.scl += [(fall, 0), (fall + half, 1)]
        bus.sda.append((fall + 0.5e-6, bit))
    bus.end = bus.scl[-1][0] + half
    bus.sda.append((bus.end, 1))


@good
def shared_bus(b: Bench) -> None:
    """An EEPROM on the same bus is sent bytes that would be commands at the driver's address."""
    b.any_mode()
    bus = b.set_up()
    lookalikes = [
        [0x84, 0],
        [0x82, 3],
        [0x80, 2, 0xFF],
        [0x88, 1],
        [0x86, 1],
        [0x70, 0x84, 0],
    ]
    for index in b.rng.permutation(len(lookalikes)):
        write_elsewhere(bus, [0xA0, *lookalikes[index]], b.draw(0.006, 0.017))


@good
def preempted_master(b: Bench) -> None:
    """An interrupt stalls a bit-banged master for 1 to 5 ms in mid-byte, with SCL held low."""
    b.any_mode()
    bus = b.set_up()
    falls = [time for time, level in bus.scl if not level]
    # The stall falls after the second, third or fourth bit of the first command byte.
    at, stall = falls[int(b.rng.integers(11, 14))] + 1e-7, b.draw(1e-3, 5e-3)
    for edges in (bus.scl, bus.sda):
        edges[:] = [(time + stall * (time > at), level) for time, level in edges]
    bus.end += stall
    b.on_at += stall


# Bad parts


@bad
def half_bias_die(b: Bench) -> None:
    """A relabelled 1/2-bias die: told to use 1/3 bias, it puts both middle levels at VLCD/2."""
    b.set_up()
    b.level_error = lambda _name, level, _phase: {1: 1 / 6, 2: -1 / 6}.get(level, 0.0)


@bad
def ram_cell_stuck(b: Bench) -> None:
    """One RAM cell is stuck at 1, so a pixel that was written dark is lit in every frame."""
    b.set_up()
    seg, com = ((4, 1), (5, 0))[int(b.rng.integers(2))]
    b.ram[seg] |= 1 << com


@bad
def double_select(b: Bench) -> None:
    """A decoder fault selects COM1 in a second slot too, so two rows share their pixels."""
    b.set_up()
    extra = b.pick(2, 3)

    def error(name: str, _level: int, phase: Phase) -> float:
        if name != "COM1" or phase.slot != extra:
            return 0.0
        return 2 / 3 if phase.positive else -2 / 3

    b.level_error = error


@bad
def seg_never_inverts(b: Bench) -> None:
    """One SEG's polarity gate is stuck: it repeats its first half, leaving DC on the glass."""
    b.ram[4] = int(b.pick(0b1101, 0b0111, 0b1011))
    b.set_up()

    def error(name: str, level: int, phase: Phase) -> float:
        wanted = b.level(name, replace(phase, positive=True))
        return (wanted - level) / b.bias if name == "SEG4" else 0.0

    b.level_error = error


@bad
def off_ignored(b: Bench) -> None:
    """A clone acknowledges "display off" and goes on driving the glass for 70 ms or more."""
    b.any_mode()
    b.length, b.points = 0.16, 8000
    b.set_up().write([0x84, int(b.pick(0, 2))], b.draw(0.05, 0.08))


@bad
def idle_after_scan(b: Bench) -> None:
    """A microcontroller posing as the chip grounds all pins for 18 to 28 % of each frame."""
    b.set_up()
    idle, period = b.draw(0.18, 0.28), 1 / b.frame_hz
    for phase in b.phases:
        phase.length *= 1 - idle
        if phase.slot == b.duty - 1 and not phase.positive:
            phase.length += idle * period
    for start in b.starts()[:: 2 * b.duty]:
        b.hold(start + (1 - idle) * period, start + period, 0.0)


@bad
def bias_buffer_oscillates(b: Bench) -> None:
    """The bias buffers are unstable: middle levels swing 18 to 25 % of VLCD, rails stay clean."""
    b.set_up()
    b.points = 12_000
    swing = b.draw(0.18, 0.25) * b.vdd * b.sine(b.draw(4e3, 9e3))
    for wave in b.pins.values():
        wave += swing * (np.abs(wave / b.vdd - 0.5) < 0.25)


@bad
def open_ground_bond(b: Bench) -> None:
    """The output stage's ground bond is open: lows stop a diode drop up, other levels hold."""
    b.vdd = b.pick(3.3, 4.0, 5.0)
    b.set_up()
    floor = b.draw(0.55, 0.75) / b.vdd
    b.level_error = lambda _name, level, _phase: floor if level == 0 else 0.0


@bad
def write_restarts_scan(b: Bench) -> None:
    """Each RAM write resets a clone's scan to COM0, so frequent writes starve the last rows."""
    b.names = ["COM0", "COM3", "SEG4", "SEG5"]
    bus = b.set_up()
    scan, now = list(b.phases), b.on_at
    b.phases.clear()
    while now < b.length:
        slots = b.duty + int(b.pick(1, 2))
        run = [replace(phase) for phase in scan[: 2 * slots]]
        b.phases.extend(run)
        now += sum(phase.length for phase in run)
        rehearsal = Bus()
        rehearsal.write(b.ram_command(), 0.0)
        if now < b.length:
            bus.write(b.ram_command(), now - rehearsal.end - bus.end)


@bad
def blinks_unbidden(b: Bench) -> None:
    """A clone misreads the blink field: told not to blink, it blanks every pixel at 2 Hz."""
    b.length, b.points = 1.0, 25_000
    b.set_up()
    first = int(b.rng.integers(8, 20))
    for phase in b.phases:
        if (phase.frame - first) % 40 < 20:
            phase.lit = dict.fromkeys(phase.lit, False)


NEW_KINDS = [
    name for name, (_, change) in KINDS.items() if change.__module__ == __name__
]

if __name__ == "__main__":
    cli = argparse.ArgumentParser(
        description="Sweeps lcdrig over twenty more kinds of scene."
    )
    cli.add_argument("lcdrig", metavar="LCDRIG", help="the program to run")
    cli.add_argument("kinds", metavar="KIND", nargs="*", help="default: all twenty")
    cli.add_argument(
        "--seeds", metavar="N", type=int, default=20, help="captures of each kind"
    )
    cli.add_argument(
        "--first", metavar="N", type=int, default=0, help="the lowest seed"
    )
    cli.add_argument(
        "--precise", action="store_true", help="capture with the 12-bit scope"
    )
    args = cli.parse_intermixed_args()
    seeds = range(args.first, args.first + args.seeds)
    sys.exit(
        0
        if sweep.sweep(args.lcdrig, args.kinds or NEW_KINDS, seeds, args.precise)
        else 1
    )
