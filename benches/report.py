"""Runs the benchmarks, puts their tables into the docs, and draws the charts from those.

    python3 benches/report.py            # all benchmarks
    python3 benches/report.py rivals     # only these
    python3 benches/report.py --charts   # none

A table goes between the comments `<!-- TITLE -->` and `<!-- end -->`, wherever they stand.
"""

import re
import subprocess
import sys
from pathlib import Path

import charts

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
SLOT = re.compile(r"<!-- (?P<title>[^\n]+) -->\n(?P<table>.*?)<!-- end -->", re.DOTALL)


def measure(benchmarks: list[str]) -> dict[str, str]:
    """The tables that the benchmarks print, by title."""
    command = ["cargo", "bench", "--all-features", *(f"--bench={name}" for name in benchmarks)]
    output = ""
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as cargo:
        for line in cargo.stdout or ():
            print(line, end="", flush=True)
            output += line
    if cargo.returncode != 0:
        sys.exit(cargo.returncode)
    sections = (section.partition("\n") for section in output.split("\n## ")[1:])
    return {title: table.strip() for title, _, table in sections}


def fill(tables: dict[str, str]) -> dict[str, charts.Rows]:
    """Writes `tables` into the docs, and returns the rows of every table there."""
    rows = {}

    def replace(slot: re.Match[str]) -> str:
        table = tables.get(slot["title"], slot["table"].strip())
        lines = [line for line in table.splitlines() if line.startswith("| ")]
        rows[slot["title"]] = [line.strip("| ").split(" | ") for line in lines]
        return f"<!-- {slot['title']} -->\n{table}\n<!-- end -->"

    for page in DOCS.glob("*.md"):
        page.write_text(SLOT.sub(replace, page.read_text("utf-8")), "utf-8")
    return rows


def main() -> None:
    rows = fill({} if sys.argv[1:] == ["--charts"] else measure(sys.argv[1:]))
    cells = rows["Every cell with 16 random pairs"]
    (DOCS / "leads.svg").write_text(charts.leads(cells), "utf-8")
    (DOCS / "growth.svg").write_text(charts.growth(rows["Growth"]), "utf-8")


if __name__ == "__main__":
    main()
