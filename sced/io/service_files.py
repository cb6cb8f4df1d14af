"""Ancillary service and day-ahead energy-only offers, from a folder or from one table."""

from pathlib import Path

from sced.basics.errors import Findings
from sced.basics.names import header_key
from sced.io.case_files import locate
from sced.io.rule_files import rules_reference
from sced.model.service_market import SERVICE_SCHEMAS, ServiceMarket, service_market
from sced.tables.folder import read_tables
from sced.tables.reader import TEXT_SUFFIXES, read_text_table
from sced.tables.text import read_toml

_OFFER_TABLES = ("service_offers", "energy_only_offers")


def holds_service_offers(path: Path) -> bool:
    """Whether this is input of that kind, and not a case."""
    if not path.is_dir():
        return path.suffix.lower() in (*TEXT_SUFFIXES, ".parquet")
    names = {header_key(file.stem) for file in path.iterdir()}
    return not (path / "case.toml").exists() and bool(names & {*map(header_key, _OFFER_TABLES), "sasm"})


def load_service_market(path: str | Path) -> ServiceMarket:
    path, findings = locate(path), Findings()
    if not path.is_dir():
        table = read_text_table(path, SERVICE_SCHEMAS["service_offers"], findings)
        name = _OFFER_TABLES["settlementpoint" in map(header_key, table)]
        return service_market({name: table}, str(path), findings)
    settings = path / "sasm.toml"
    fields = read_toml(settings, findings) if settings.exists() else {}
    if isinstance(fields.get("rules"), str):
        fields["rules"] = rules_reference(fields["rules"], path)
    return service_market(fields | read_tables(path, SERVICE_SCHEMAS, findings), str(settings), findings)
