"""A small driver for a thermometer's display, and its tests against `lcdrig serve`.

Run it with `python3 thermometer.py`, with `lcdrig` on the PATH.
"""

import subprocess
import unittest
from typing import Protocol

ADDRESS = 0x38
# The digits 0 to 9. From bit 0 upwards, the segments are F, G, E, D, A, B, C and the point.
FONT = [0x7D, 0x60, 0x3E, 0x7A, 0x63, 0x5B, 0x5F, 0x70, 0x7F, 0x7B]
POINT = 0x80
# The RAM address of the first digit, which the glass `four-digit` has on SEG4 and SEG5.
FIRST_DIGIT = 2


class I2C(Protocol):
    """The two methods of MicroPython's `machine.I2C` that the driver uses."""

    def writeto(self, address: int, data: bytes, /) -> object: ...

    def readfrom(self, address: int, count: int, /) -> bytes: ...


class Thermometer:
    """The driver. It knows nothing of lcdrig."""

    def __init__(self, bus: I2C) -> None:
        self.bus = bus

    def start(self) -> None:
        # 1/4 duty and 1/3 bias, 80 Hz, no blinking, VLCD at 0.89 of VDD, oscillator on.
        for command in ["82 00", "86 00", "88 00", "8A 32", "84 02"]:
            self.bus.writeto(ADDRESS, bytes.fromhex(command))
        self.bus.writeto(ADDRESS, bytes([0x80, 0]) + bytes(10))
        self.bus.writeto(ADDRESS, bytes([0x84, 0x03]))

    def show(self, degrees: float) -> None:
        figures = f"{degrees:5.1f}".replace(".", "")
        digits = [FONT[int(figure)] if figure != " " else 0 for figure in figures]
        digits[2] |= POINT
        self.bus.writeto(ADDRESS, bytes([0x80, FIRST_DIGIT, *digits]))

    def read_back(self) -> bytes:
        self.bus.writeto(ADDRESS, bytes([0x80, FIRST_DIGIT]))
        return self.bus.readfrom(ADDRESS, 4)


class VirtualChip:
    """An I2C bus with `lcdrig serve` on it. Copy this class into your own tests."""

    def __init__(self, *options: str) -> None:
        pipe = subprocess.PIPE
        command = ["lcdrig", "serve", *options]
        self.process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, encoding="utf-8"
        )
        # The drawing or the sentences that came before the last answer.
        self.remarks: list[str] = []

    def close(self) -> None:
        self.process.communicate()

    def ask(self, request: str) -> str:
        """Sends one line, and returns its answer without the first word."""
        assert self.process.stdin and self.process.stdout
        print(request, file=self.process.stdin, flush=True)
        self.remarks = []
        while (line := self.process.stdout.readline().rstrip("\n")).startswith("#"):
            self.remarks.append(line[2:])
        word, _, rest = line.partition(" ")
        if word == "nack":
            raise OSError(f"{request} was not acknowledged")
        if word not in ("ack", "ok"):
            raise ValueError(rest or "lcdrig has ended")
        return rest

    def writeto(self, address: int, data: bytes) -> None:
        self.ask(f"[{address << 1:02X} {data.hex(' ')}]")

    def readfrom(self, address: int, count: int) -> bytes:
        return bytes.fromhex(
            self.ask(f"[{address << 1 | 1:02X} r{count}]").partition("=")[2]
        )


class ThermometerTest(unittest.TestCase):
    def setUp(self) -> None:
        self.chip = VirtualChip("--chip", "vk2c21a", "--glass", "four-digit")
        self.addCleanup(self.chip.close)
        self.thermometer = Thermometer(self.chip)
        self.thermometer.start()

    def test_it_shows_the_temperature(self) -> None:
        for degrees, text in [
            (21.5, " 21.5"),
            (0.7, "  0.7"),
            (346.8, "346.8"),
            (909, "909.0"),
        ]:
            self.thermometer.show(degrees)
            self.assertEqual(self.chip.ask("text"), text)

    def test_a_dead_ram_bit_is_seen_in_the_read_back(self) -> None:
        self.chip.ask("fault ram-bit=5.1")
        self.thermometer.show(21.8)
        self.assertEqual(self.thermometer.read_back(), bytes.fromhex("00 3E E0 7D"))
        self.assertEqual(self.chip.ask("text"), " 21.0")

    def test_it_would_not_work_on_a_tm16c21(self) -> None:
        self.assertEqual(self.chip.ask("hazards"), "1")
        self.assertIn("does not pull SCL low after each STOP", self.chip.remarks[0])
        self.chip.ask("swap tm16c21")
        self.assertRaises(OSError, self.thermometer.start)


if __name__ == "__main__":
    unittest.main()
