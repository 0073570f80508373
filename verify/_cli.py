"""The command line."""

import argparse
import io
import json
import os
import secrets
import sys
import textwrap
import tokenize
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import poissonsym as ps
from poissonsym._errors import InputError, shorten
from poissonsym._progress import Progress
from poissonsym.numeric import read_mesh
from verify._files import Suite, from_catalog, from_file
from verify._judging._hypothesis import VERSION
from verify._report import Report, printable

_EXIT_CODES = {"pass": 0, "fail": 1, "inconclusive": 3}
_BAD_INPUT, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", ps.PoissonWarning)
        warnings.showwarning = lambda message, *_: _complain(f"warning: {message}")
        try:
            return _run(arguments)
        except ps.PoissonError as error:
            _complain(f"error: {error}")
            return _BAD_INPUT
        except KeyboardInterrupt:
            return _INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="poissonsym-verify",
        description="Check claims about Poisson structures on random meshes.",
        epilog="Exit codes: 0 pass, 1 fail, 2 bad input, 3 inconclusive.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="FILE",
        help="a TOML file, a folder of them, or a catalogue name such as 'se(3)'",
    )
    parser.add_argument("--json", action="store_true", help="print the reports as JSON")
    parser.add_argument("--seed", type=int, help="repeat the run that printed this seed")
    sampling = parser.add_mutually_exclusive_group()
    sampling.add_argument("--points", type=int, help="points for each claim (default: 2000)")
    sampling.add_argument("--mesh", type=Path, metavar="NPY", help="use these points, shape (k, m)")
    parser.add_argument("--version", action="version", version=f"poissonsym {ps.__version__}")
    return parser


def _run(arguments: argparse.Namespace) -> int:
    seed = secrets.randbelow(10**9) if arguments.seed is None else arguments.seed
    mesh = None if arguments.mesh is None else _load_mesh(arguments.mesh)
    suites = [(name, _load(name, mesh)) for source in arguments.sources for name in _expand(source)]
    outcomes: Counter[str] = Counter()
    records = []
    for source, suite in suites:
        with Progress(shorten(source, 40), len(suite.claims), delay=0) as progress:
            reports = []
            for claim in suite.claims:
                try:
                    reports.append(claim.run(seed=seed, points=arguments.points, mesh=mesh))
                except ps.PoissonError as error:
                    raise InputError(f"{source}: claim {len(reports) + 1}: {error}") from None
                progress.advance()
        if not arguments.json:
            print(printable(source if suite.name == source else f"{source}: {suite.name}"))
        for claim, report in zip(suite.claims, reports, strict=True):
            outcomes[_outcome(report, claim.expect)] += 1
            records.append({"source": source, "expect": claim.expect, **report.to_dict()})
            if not arguments.json:
                print(textwrap.indent(_describe(report, claim.expect), "  "), flush=True)
    verdict = next(name for name in ("fail", "inconclusive", "pass") if outcomes[name])
    if arguments.json:
        print(json.dumps({"verdict": verdict, "seed": seed, "reports": records}, indent=2))
    else:
        print(
            f"\n{verdict.upper()}: {outcomes['pass']} as claimed, {outcomes['fail']} not as "
            f"claimed, {outcomes['inconclusive']} inconclusive "
            f"(seed {seed}, with Hypothesis {VERSION})"
        )
    return _EXIT_CODES[verdict]


def _outcome(report: Report, expect: str) -> str:
    if report.verdict == "inconclusive":
        return report.verdict
    return "pass" if report.verdict == expect else "fail"


def _describe(report: Report, expect: str) -> str:
    """The report without its seed, which the summary gives."""
    first, *details, _ = repr(report).split("\n")
    if expect == "fail":
        verdict = {"fail": "REFUTED, as expected", "pass": "UNEXPECTED PASS"}.get(
            report.verdict, "INCONCLUSIVE, expected to fail"
        )
        first = f"{verdict}: {first.partition(': ')[2]}"
    return "\n".join([first, *details])


def _expand(source: str) -> list[str]:
    if not os.path.isdir(source):
        return [source]
    files = sorted(str(path) for path in Path(source).iterdir() if path.suffix.lower() == ".toml")
    if not files:
        raise InputError(f"{source}: the folder has no .toml file; name the files to check")
    return files


def _load(source: str, mesh: Any) -> Suite:
    path = Path(source)
    try:
        is_file = os.path.exists(source) or (bool(path.suffix) and not source.endswith(")"))
        suite = from_file(path) if is_file else from_catalog(source)
        if mesh is not None:
            read_mesh(mesh[:1] if mesh.ndim > 1 else mesh, suite.chart.names)
    except ps.PoissonError as error:
        raise InputError(f"{source}: {'' if is_file else 'no such file, and '}{error}") from None
    return suite


def _load_mesh(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, EOFError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(
            f"{path}: cannot read a mesh ({error}); save one with numpy.save"
        ) from None


def _complain(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
