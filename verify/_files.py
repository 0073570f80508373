"""The claims of a TOML file or of a catalogue entry."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import poissonsym as ps
from poissonsym import catalog
from poissonsym._errors import InputError, shorten, suggestion, warn
from poissonsym.algebra import Field, read_scalar
from poissonsym.scalars import name_of
from verify import _checks
from verify._domain import Domain, indicator, read_params
from verify._report import Report
from verify._text import read_toml

VERSION = 1

_TOP_KEYS = ("version", "name", "coordinates", "brackets", "parameters", "domain", "claims")
_OPERANDS = {
    "jacobi": (),
    "casimir": ("function", "form"),
    "cocycle": ("field",),
    "first_integral": ("hamiltonian", "function"),
    "compatible": ("brackets",),
    "unimodular": ("density",),
}


@dataclass(frozen=True)
class Claim:
    run: Callable[..., Report]
    expect: str = "pass"


@dataclass(frozen=True)
class Suite:
    name: str
    chart: ps.Chart
    claims: list[Claim]


def from_catalog(name: str) -> Suite:
    entry = catalog.get(name)
    try:
        known = entry.known_casimirs
    except ps.TooLargeError:
        warn(f"the Casimirs of {entry.name} are too long to write out, and are not checked")
        known = ()
    casimirs = (functools.partial(_checks.casimir, entry, function) for function in known)
    runs = [functools.partial(_checks.jacobi, entry), *casimirs]
    return Suite(entry.name, entry.chart, [Claim(run) for run in runs])


def from_file(path: Path) -> Suite:
    """Everything is read before anything is checked, so that no mistake costs a long run."""
    document = read_toml(path)
    _check_version(document)
    _check_keys(document, _TOP_KEYS, required=("coordinates", "brackets", "claims"))
    with _inside("coordinates"):
        chart = ps.Chart(_of_type(document["coordinates"], int | str | list, "a list of names"))
    with _inside("brackets"):
        bivector = _field(ps.Multivector, chart, document["brackets"], 2)
    with _inside("claims"):
        tables = _of_type(document["claims"], list, "written as [[claims]]")
        if not tables:
            raise InputError('there is none; add [[claims]] with check = "jacobi"')
    claims = []
    for number, table in enumerate(tables, 1):
        with _inside(f"claim {number}"):
            claims.append(_claim(chart, table))
    used = {name for _, operands, _ in claims for field in operands for name in field.parameters}
    options = _options(document, chart, tuple(sorted(used.union(bivector.parameters))))
    return Suite(
        str(document.get("name", path.stem)),
        chart,
        [
            Claim(
                functools.partial(getattr(_checks, check), bivector, *operands, **options), expect
            )
            for check, operands, expect in claims
        ],
    )


def _check_version(document: dict[str, Any]) -> None:
    version = document.get("version")
    if version is None:
        _check_keys(document, _TOP_KEYS)
        raise InputError(f"the file has no version; make 'version = {VERSION}' its first line")
    if name_of(str(version)) not in (f"{VERSION}", f"{VERSION}.0"):
        raise InputError(
            f"the file has version {shorten(repr(version))} and this release reads version "
            f"{VERSION}; correct it, or upgrade poissonsym"
        )


def _claim(chart: ps.Chart, table: Any) -> tuple[str, list[Field], str]:
    every_key = {"check", "expect", *(key for keys in _OPERANDS.values() for key in keys)}
    _check_keys(_of_type(table, dict, "a table"), sorted(every_key), required=("check",))
    check = _one_of(table["check"], _OPERANDS)
    _check_keys(table, ("check", "expect", *_OPERANDS[check]))
    given = [key for key in _OPERANDS[check] if key in table]
    if check == "first_integral":
        _check_keys(table, table, required=_OPERANDS[check])
    elif len(given) != 1 and check not in ("jacobi", "unimodular"):
        raise InputError(f"a {check} claim needs one key {' or '.join(_OPERANDS[check])}")
    operands: list[Field] = []
    for key in given:
        with _inside(key):
            if key in ("hamiltonian", "function", "density"):
                operands.append(ps.Multivector(chart, {(): table[key]}))
            else:
                kind = ps.Form if key == "form" else ps.Multivector
                operands.append(
                    _field(kind, chart, table[key], {"form": 1, "brackets": 2}.get(key))
                )
    return check, operands, _one_of(table.get("expect", "pass"), ("pass", "fail"))


def _options(document: dict[str, Any], chart: ps.Chart, used: tuple[str, ...]) -> dict[str, Any]:
    with _inside("parameters"):
        given = _of_type(document.get("parameters", {}), dict, "a table")
        params = {name_of(name) or name: value for name, value in given.items()}
        values, ranges = read_params(chart, params)
    with _inside("domain"):
        domain = _of_type(document.get("domain", {}), dict, "a table")
        _check_keys(domain, ("box", "where"))
        where = domain.get("where")
        if where is not None:
            condition = indicator(chart, _of_type(where, str, "text such as 'x1 > 0'"))
        Domain(chart, used, domain.get("box"), where, values, ranges)
    with _inside("parameters"):
        names = sorted({*used, *(condition.names.difference(chart.names) if where else ())})
        for name in params:
            if name not in names:
                advice = suggestion(name, names) if names else "remove it"
                raise InputError(f"no formula uses {shorten(name)!r}; {advice}")
    return {**domain, "params": params}


def _field(kind: type[Field], chart: ps.Chart, table: Any, degree: int | None) -> Field:
    entries = {}
    for text, value in _of_type(table, dict, 'a table such as {"x1,x2" = "x3"}').items():
        with _inside(repr(shorten(text))):
            words = (name_of(text) or "").replace(",", " ").split()
            key = tuple(int(w) if w.isdecimal() and len(w) < 10 else w for w in words)
            if key in entries:
                raise InputError("the component is given twice; give it once")
            entries[key] = read_scalar(chart, value)
    return kind(chart, entries, degree)


def _check_keys(
    table: dict[str, Any], allowed: Iterable[str], required: Iterable[str] = ()
) -> None:
    for key in table:
        if key not in allowed:
            raise InputError(f"unknown key {shorten(key)!r}; {suggestion(key, allowed)}")
    for key in required:
        if key not in table:
            raise InputError(f"the key {key!r} is missing; add it")


def _one_of(value: Any, choices: Iterable[str]) -> str:
    """The choice that is meant, in any case and with spaces or hyphens for underscores."""
    word = "_".join((name_of(str(value)) or "").lower().replace("-", " ").split())
    if word not in choices:
        raise InputError(f"unknown value {shorten(repr(value))}; {suggestion(word, choices)}")
    return word


def _of_type(value: Any, kind: Any, wanted: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{shorten(repr(value))} must be {wanted}")
    return value


@contextlib.contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except ps.PoissonError as error:
        raise InputError(f"{place}: {error}") from None
