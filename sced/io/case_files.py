"""A case as a folder of tables or a workbook."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem, nearest, quoted
from sced.basics.fields import validated
from sced.io.rule_files import parse_value, rules_reference
from sced.io.samples import sample_folders
from sced.model.case import Case
from sced.model.case_schemas import CASE_SCHEMAS, NETWORK_SCHEMAS
from sced.model.extending import extended, outweighed_fuels
from sced.model.settings import Settings
from sced.tables.conform import conform
from sced.tables.folder import read_tables
from sced.tables.frames import says_something
from sced.tables.reader import read_table
from sced.tables.schema import Column, Schema
from sced.tables.text import read_toml
from sced.tables.writing import csv_bytes, new_folder

_SETTINGS_SHEET = Schema(
    "case", (Column("setting", "text", required=True, aliases=("key", "name")), Column("value", "text")), ("setting",)
)


def locate(path: str | Path) -> Path:
    """The folder or file meant: one that exists, or else the sample of that name."""
    path, samples = Path(path), sample_folders()
    if path.exists():
        return path.parent if path.name == "case.toml" else path
    if str(path) in samples:
        return samples[str(path)]
    match = nearest(path.name, samples)
    remedy = f"Did you mean the sample '{match}'?" if match else "Check the path; `sced example` lists the samples."
    raise InputError(Problem("there is no such file, folder or sample", remedy, str(path)))


def read_case(path: Path, load_base: Callable[[Path], Case]) -> Case:
    """The case in a folder or an .xlsx workbook. `load_base` reads the case that it extends, if it names one."""
    findings = Findings()
    fields, tables, source = _read_parts(path, findings)
    folder = path if path.is_dir() else path.parent
    if "extends" in fields:
        if "network" in fields:
            raise InputError(Problem("a case that extends another has that one's network", "Remove one.", source))
        base = load_base(_base_path(folder, str(fields.pop("extends")), source))
        findings.notices += [*base.notices, *outweighed_fuels(base, fields.keys(), tables.keys())]
        tables = extended(base, tables, findings)
        fields = base.settings.model_dump(exclude={"description"}, exclude_none=True) | fields
    if "network" in fields:
        tables = _network_tables(folder, str(fields.pop("network")), source, tables, findings) | tables
    try:
        settings = dict(validated(Settings, fields, source))
    except InputError as error:
        settings = dict(Settings())
        findings.problems += error.problems
    settings["rules"] = rules_reference(settings["rules"], folder)
    unread = {problem.file for problem in findings.problems} - {source}
    try:
        case = Case(name=path.resolve().stem, notices=findings.notices, **tables, **settings)
    except InputError as error:
        # Where a whole table could not be read, references to it would all be reported as unknown.
        findings.problems += [problem for problem in error.problems if not (unread and _follows_from_gap(problem))]
    findings.raise_problems()
    return case


def _base_path(folder: Path, base: str, source: str) -> Path:
    """A path from this folder, or else a sample's name."""
    if "\0" not in base and len(base) <= 1000 and (path := folder / base.replace("\\", "/")).exists():
        return path
    if base in (samples := sample_folders()):
        return samples[base]
    remedy = "Give its path from this folder, or a sample's name."
    raise InputError(Problem(f"there is no case to extend at {quoted(base)}", remedy, source))


def _follows_from_gap(problem: Problem) -> bool:
    return problem.message.startswith(
        ("unknown bus", "unknown branch", "unknown resource", "unknown zone", "there are no")
    )


def _read_parts(path: Path, findings: Findings) -> tuple[dict[str, Any], dict[str, pd.DataFrame], str]:
    """The settings, the tables as text, and the name of the settings' source."""
    if path.is_dir():
        if not (path / "case.toml").exists():
            remedy = "Add one with format = 1, or start from `sced example`."
            if (path / "run.json").exists():
                remedy = "It holds a stored result. Give the case that the result was made from."
            raise InputError(Problem("this folder has no case.toml", remedy, str(path)))
        return (
            read_toml(path / "case.toml", findings),
            read_tables(path, CASE_SCHEMAS, findings),
            str(path / "case.toml"),
        )
    if path.suffix.lower() != ".xlsx":
        remedy = "Give a case folder, an .xlsx workbook, or a grid file such as a .m or .raw."
        raise InputError(Problem("this is not a case", remedy, str(path)))
    tables = read_tables(path, CASE_SCHEMAS | {"case": _SETTINGS_SHEET}, findings)
    if "case" not in tables and (beside := path.with_name("case.toml")).exists():
        return read_toml(beside, findings), tables, str(beside)
    sheet = conform(tables.pop("case", None), _SETTINGS_SHEET, findings).dropna()
    fields = {key.lower(): parse_value(value) for key, value in zip(sheet.setting, sheet.value, strict=True)}
    input_limits.require_known_format(fields.pop("format", input_limits.FORMAT), str(path))
    return fields, tables, f"{path}, sheet case"


def _network_tables(
    folder: Path, network: str, source: str, own: dict[str, pd.DataFrame], findings: Findings
) -> dict[str, pd.DataFrame]:
    """The network's tables. The case may add contingencies or interfaces that the network lacks."""
    path = folder / network.replace("\\", "/")
    if "\0" in network or len(network) > 1000 or not path.exists():
        raise InputError(
            Problem(f"there is no network at {quoted(network)}", "Give its path from this folder.", source)
        )
    if path.resolve() == folder.resolve():
        return {}
    tables = read_tables(path, CASE_SCHEMAS, findings)
    tables = {schema.name: tables[schema.name] for schema in NETWORK_SCHEMAS if schema.name in tables}
    if "buses" not in tables | own:
        findings.problems.append(Problem("the network has no buses table", "Add buses.csv.", str(path)))
    for name in tables.keys() & own.keys():
        findings.problems.append(Problem(f"the network has a {name} table too", "Keep one.", own[name].attrs["source"]))
    return tables


def with_awards(case: Case, path: Path) -> Case:
    """The case with ancillary service awards from a table, or from a folder that `sced sasm` wrote."""
    if path.is_dir() and path.suffix != ".parquet":
        files = [path / "awards.csv", path / "awards.parquet"]
        path = next(filter(Path.exists, files), files[0])
    findings = Findings()
    awards = read_table(path, CASE_SCHEMAS["awards"], findings)
    findings.raise_problems()
    return case.replace(awards=awards, notices=[*case.notices, *findings.notices])


def save_case(case: Case, folder: str | Path) -> None:
    """Write a case to a new or empty folder, leaving out empty tables and columns that hold only defaults."""
    with new_folder(Path(folder)) as draft:
        settings = {"rules": case.settings.rules} | case.settings.model_dump(exclude_defaults=True)
        (draft / "case.toml").write_text(tomli_w.dumps({"format": input_limits.FORMAT} | settings), "utf-8")
        for name, table in case.tables.items():
            if len(table):
                used = [column.name for column in CASE_SCHEMAS[name].columns if says_something(table, column)]
                (draft / f"{name}.csv").write_bytes(csv_bytes(table[used]))
