"""Run the benchmarks and print their tables as reStructuredText."""

import argparse
import dataclasses
import importlib
import json
import pkgutil
from pathlib import Path

from tests.benchmarks._harness import Options, hardware


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    sections = sorted(module.name for module in modules if not module.name.startswith("_"))
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("section", nargs="*", help=f"any of {', '.join(sections)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small sizes, to check that it runs")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the figures here")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw time against mesh size")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.section if name not in sections]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(sections)}")

    options = Options(quick=arguments.quick, plot=arguments.plot)
    record: dict = {"hardware": hardware(), "quick": options.quick, "sections": {}}
    print(f"Hardware: {record['hardware']}\n")
    if options.quick:
        print("This is a quick run on small sizes. The targets are meant for the full ones.\n")
    for name in arguments.section or sections:
        for table in importlib.import_module(f"tests.benchmarks.{name}").run(options):
            print(table.rest(), end="\n\n", flush=True)
            record["sections"].setdefault(name, []).append(dataclasses.asdict(table))
            if arguments.json:
                arguments.json.write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    main()
