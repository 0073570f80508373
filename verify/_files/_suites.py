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
from poissonsym.algebra import CoordinateMap, Field, components_of, read_scalar, scope_of
from poissonsym.scalars import Scalar, name_of
from verify._checks import _public
from verify._files._toml import read_toml
from verify._points._options import ALL_REALS, by_name, read_box, read_params, read_predicate
from verify._report import Report

VERSION = 1

Operand = Field | Scalar | list[Scalar]

_TOP_KEYS = ("version", "name", "coordinates", "brackets", "parameters", "domain", "claims")
_OPERANDS = {
    "jacobi": (),
    "casimir": ("function", "form"),
    "cocycle": ("field",),
    "first_integral": ("hamiltonian", "function"),
    "compatible": ("brackets",),
    "unimodular": ("density",),
    "poisson_map": ("map", "target"),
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
    casimirs = (functools.partial(_public.casimir, entry, function) for function in known)
    runs = [functools.partial(_public.jacobi, entry), *casimirs]
    return Suite(entry.name, entry.chart, [Claim(run) for run in runs])


def from_file(path: Path) -> Suite:
    """Everything is read before anything is checked, so that no mistake costs a long run."""
    document = read_toml(path)
    _check_version(document)
    _check_keys(document, _TOP_KEYS, required=("coordinates", "brackets", "claims"))
    bivector = _bivector(document)
    chart = bivector.chart
    with _inside("claims"):
        tables = _of_type(document["claims"], list, "written as [[claims]]")
        if not tables:
            raise InputError('there is none; add [[claims]] with check = "jacobi"')
    claims = []
    for number, table in enumerate(tables, 1):
        with _inside(f"claim {number}"):
            claims.append(_claim(bivector, table))
    used = [_parameters([bivector, *operands], chart) for _, operands, _ in claims]
    domain, params, shared = _options(document, chart, set().union(*used))
    runs = []
    for (check, operands, expect), names in zip(claims, used, strict=True):
        own = {name: value for name, value in params.items() if name in names | shared}
        run = functools.partial(getattr(_public, check), bivector, *operands, **domain, params=own)
        runs.append(Claim(run, expect))
    return Suite(str(document.get("name", path.stem)), chart, runs)


def _bivector(table: dict[str, Any]) -> Field:
    with _inside("coordinates"):
        given = _of_type(table["coordinates"], int | str | list, "a list of names")
        chart = ps.Chart(_index(name_of(given) or "") if isinstance(given, str) else given)
    with _inside("brackets"):
        return _field(ps.Multivector, chart, table["brackets"], 2)


def _parameters(operands: Iterable[Operand], chart: ps.Chart) -> set[str]:
    """As they were typed."""
    found: set[str] = set()
    for operand in operands:
        if isinstance(operand, Field):
            values, own = list(components_of(operand).values()), operand.chart.names
            names = scope_of(operand).names
        else:
            values, own = operand if isinstance(operand, list) else [operand], chart.names
            names = scope_of(*values).names
        found |= names.union(*(value.names for value in values)).difference(own)
    return found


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


def _claim(bivector: Field, table: Any) -> tuple[str, list[Operand], str]:
    chart = bivector.chart
    every_key = {"check", "expect", *(key for keys in _OPERANDS.values() for key in keys)}
    _check_keys(_of_type(table, dict, "a table"), sorted(every_key), required=("check",))
    check = _one_of(table["check"], _OPERANDS)
    _check_keys(table, ("check", "expect", *_OPERANDS[check]))
    given = [key for key in _OPERANDS[check] if key in table]
    expect = _one_of(table.get("expect", "pass"), ("pass", "fail"))
    if check == "poisson_map":
        return check, _target_and_map(bivector, table), expect
    if check == "first_integral":
        _check_keys(table, table, required=_OPERANDS[check])
    elif len(given) != 1 and check not in ("jacobi", "unimodular"):
        raise InputError(f"a {check} claim needs one key {' or '.join(_OPERANDS[check])}")
    operands: list[Operand] = []
    for key in given:
        with _inside(key):
            if key in ("hamiltonian", "function", "density"):
                operands.append(read_scalar(chart, table[key]))
            else:
                kind = ps.Form if key == "form" else ps.Multivector
                operands.append(
                    _field(kind, chart, table[key], {"form": 1, "brackets": 2}.get(key))
                )
    return check, operands, expect


def _target_and_map(bivector: Field, table: dict[str, Any]) -> list[Operand]:
    _check_keys(table, table, required=("map",))
    target = bivector
    if "target" in table:
        with _inside("target"):
            keys = ("coordinates", "brackets")
            _check_keys(_of_type(table["target"], dict, "a table"), keys, required=keys)
            target = _bivector(table["target"])
    with _inside("map"):
        images = _of_type(table["map"], list | dict, "a list or a table of formulas")
        if isinstance(images, dict):
            images = {_index(name): image for name, image in by_name(images).items()}
        return [target, CoordinateMap(bivector.chart, target.chart, images).images]


def _options(
    document: dict[str, Any], chart: ps.Chart, used: set[str]
) -> tuple[dict[str, Any], dict[str, Any], set[str]]:
    """The domain, the parameters, and the names of those that the domain uses."""
    with _inside("parameters"):
        params = by_name(_of_type(document.get("parameters", {}), dict, "a table"))
        read_params(chart, params)
    with _inside("domain"):
        domain = _of_type(document.get("domain", {}), dict, "a table")
        _check_keys(domain, ("box", "where"))
        read_box(chart, domain.get("box"))
        where = _of_type(domain.get("where"), str | None, "text such as 'x1 > 0'")
        conditions, _ = read_predicate(chart, where)
        shared = {name for c in conditions for name in c.names}.difference(chart.names)
        if unknown := shared.difference(used, params):
            raise InputError(
                f"the condition uses {min(unknown)}, which no claim does; "
                "give it a value or a range in [parameters]"
            )
    with _inside("parameters"):
        names = sorted(used | shared)
        for name in params:
            if name not in names:
                advice = suggestion(name, names) if names else "remove it"
                raise InputError(f"no formula uses {shorten(name)!r}; {advice}")
    return domain, dict.fromkeys(shared, ALL_REALS) | params, shared


def _index(word: str) -> int | str:
    return int(word) if word.isdecimal() and len(word) < 10 else word


def _field(kind: type[Field], chart: ps.Chart, table: Any, degree: int | None) -> Field:
    entries = {}
    for text, value in _of_type(table, dict, 'a table such as {"x1,x2" = "x3"}').items():
        with _inside(repr(shorten(text))):
            words = (name_of(text) or "").replace(",", " ").split()
            key = tuple(map(_index, words))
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
