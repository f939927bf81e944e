"""Prints an STDF, JUnit or CSV file as JSON, as pystdf, junitparser or Python's csv reads it."""

import csv
import importlib
import json
import sys
from pathlib import Path
from typing import Any


class Records(list[dict[str, Any]]):
    """A sink for pystdf's parser."""

    def after_send(self, _source: object, data: tuple[Any, list[Any]]) -> None:
        kind, fields = data
        named = dict(zip(kind.fieldNames, fields, strict=True))
        self.append({"record": type(kind).__name__.upper(), **named})


def stdf(path: Path) -> object:
    records = Records()
    with path.open("rb") as file:
        parser = importlib.import_module("pystdf.IO").Parser(inp=file)
        parser.addSink(records)
        parser.parse()
    return records


def junit(path: Path) -> object:
    junitparser = importlib.import_module("junitparser")
    root = junitparser.JUnitXml.fromfile(str(path))

    def case(test: Any) -> object:
        return {
            "name": test.name,
            "results": [[type(one).__name__, one.message] for one in test.result],
            "properties": [
                [one.name, one.value]
                for one in test.child(junitparser.Properties) or []
            ],
        }

    def suite(tests: Any) -> object:
        return {
            "name": tests.name,
            "counts": [tests.tests, tests.failures, tests.errors, tests.skipped],
            "properties": {one.name: one.value for one in tests.properties()},
            "cases": [case(test) for test in tests],
        }

    return [suite(tests) for tests in root]


def table(path: Path) -> object:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, strict=True))


if __name__ == "__main__":
    given = Path(sys.argv[1])
    json.dump(
        {".stdf": stdf, ".xml": junit, ".csv": table}[given.suffix](given), sys.stdout
    )
