"""Measure the rows of docs/benchmarks.md, keep them in results.json, and rewrite the page's tables."""

import argparse
import datetime as dt
import json
import os
import platform
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    daily,
    drags,
    eflips,
    extremes,
    fleets,
    goals,
    limits,
    mixed,
    questions,
    roads,
    scale,
    speed,
    thesis,
    tidy,
)
from benchmarks.markdown import fill
from benchmarks.needs import Need
from benchmarks.rows import ROOT, Figures, Results

RESULTS = ROOT / "benchmarks" / "results.json"
PAGE = ROOT / "docs" / "benchmarks.md"
SECTIONS = (speed, scale, extremes, limits, roads, drags, goals, fleets, daily, tidy, mixed, questions, thesis, eflips)
QUOTING_SHARED = (fleets, goals, thesis)
"""Their tables also hold figures of the reference cases, so they stay as they are where those are absent."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.run", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        metavar="PATTERN",
        help="measure the rows that match any pattern, and keep the others. A row is section/method/trips+scenario, "
        "and a pattern names some of those parts: fleets, fleets/search, ilp/kaunas-winter, 'greedy/kaunas-*'",
    )
    parser.add_argument("--list", action="store_true", help="name the rows and measure nothing")
    parser.add_argument("--render", action="store_true", help="only rewrite the page from the kept results")
    parser.add_argument("--trial", type=float, metavar="S", help="cut each time limit to this, and keep nothing")
    arguments = parser.parse_args()

    results: dict[str, Figures] = json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}
    if arguments.render:
        return render(results)
    # Lazily, since a row's time limit may come from the row before it.
    rows = (row for section in SECTIONS for row in section.rows(results))
    measured, left_out = False, defaultdict[Need, list[str]](list)
    for row in rows:
        if arguments.only and not any(matches(row.key, pattern) for pattern in arguments.only):
            continue
        if row.needs and not row.needs.present:
            left_out[row.needs].append(row.key)
            continue
        measured = True
        print(row.key, end="\n" if arguments.list else " ", flush=True)
        if arguments.list:
            continue
        if arguments.trial and "limit_s" in row.arguments:
            row = replace(row, arguments=row.arguments | {"limit_s": arguments.trial})
        figures = row.measure()
        print(json.dumps(figures), flush=True)
        results[row.key] = figures | {"date": dt.date.today().isoformat(), "machine": machine()}
        if not arguments.trial:
            save(results)
            render(results)
    for need, keys in left_out.items():
        print(f"Left out, because {need} is absent: {named(keys, results)}. Their recorded figures are kept.")
    if not measured:
        parser.error("no row that can be measured here matches. See them all with --list")
    if not Need.SHARED.present:
        print("The outside referee is in ../shared too, so only the program's own verifier checks the plans.")
    return None


def matches(key: str, pattern: str) -> bool:
    parts = {*key.split("/"), *re.split("[/+]", key)}
    return all(any(fnmatchcase(part, wanted) for part in parts) for wanted in pattern.split("/"))


def named(keys: Collection[str], results: Results) -> str:
    """The rows as patterns for --only: the name of a section stands for all its rows."""
    partial = {key.split("/")[0] for key in results if key not in keys}
    return ", ".join(sorted({key if (section := key.split("/")[0]) in partial else section for key in keys}))


def save(results: Results) -> None:
    """One line a row, so that a diff shows which were measured again."""
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(results[key])}" for key in sorted(results))
    draft = RESULTS.with_suffix(".part")
    draft.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    draft.replace(RESULTS)


def render(results: Results) -> None:
    regions = {"machine": provenance(results)}
    for section in SECTIONS:
        if Need.SHARED.present or section not in QUOTING_SHARED:
            regions |= section.regions(results)
    PAGE.write_text(fill(PAGE.read_text(encoding="utf-8"), regions), encoding="utf-8")


def provenance(results: Results) -> str:
    """On which machine the figures were measured, and if there are several, which figures on which."""
    keys_of = defaultdict(list)
    for key, figures in results.items():
        keys_of[figures["machine"]].append(key)
    if len(keys_of) > 1:
        return "\n".join(f"- Measured on {where}: {named(keys, results)}." for where, keys in sorted(keys_of.items()))
    return f"Measured on {next(iter(keys_of))}." if keys_of else "Nothing has been measured yet."


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.+)", info.read_text(), flags=re.MULTILINE) if info.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory_gb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{model[1] if model else platform.machine()}, {cores} cores, {memory_gb:.0f} GB, {platform.system()}, "
        f"Python {platform.python_version()}, numba {version('numba')}, PySCIPOpt {version('pyscipopt')}"
    )


if __name__ == "__main__":
    main()
