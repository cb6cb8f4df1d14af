"""One HTML file that works offline: findings, then sections of figures and sortable tables."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any, Literal, NamedTuple

import jinja2
import pandas as pd

from sced.basics.plain import printable
from sced.report.figures.theme import TEMPLATE, values
from sced.terminal.output import cell_text

Content = dict[str, Any]
"""Figures, tables and text, by the id of the section that shows them."""


class Section(NamedTuple):
    """With `choices`, the section's content is a list, and a control picks from it."""

    id: str
    title: str
    caption: str = ""
    control: str = ""
    choices: Sequence[str] = ()
    chosen: int = 0
    off_scale: bool = False
    """Whether the figure has prices beyond its axis, which a check box brings into view."""
    width: Literal["whole", "wide", "half", "narrow"] = "whole"
    """In a wide window two halves share a row, as do a wide and a narrow section."""


class RunPicker(NamedTuple):
    """Placed before the section `before`. Each run has its own content."""

    before: str
    labels: Sequence[str]
    chosen: int
    packed: Sequence[str]
    note: str = ""


def table_content(table: pd.DataFrame, headers: Mapping[str, str] | None = None) -> Content:
    headers = headers or {name: name for name in table}
    numeric = [table[name].dtype.kind in "iuf" for name in headers]
    columns = [
        values(table[name]) if is_number else [cell_text(value, 2) for value in table[name].tolist()]
        for name, is_number in zip(headers, numeric, strict=True)
    ]
    decimals = [
        2 if table[name].dtype.kind == "f" else 0 if is_number else None
        for name, is_number in zip(headers, numeric, strict=True)
    ]
    return {"headers": list(map(printable, headers.values())), "decimals": decimals, "columns": columns}


def packed(content: object, shared: Sequence[list] = ()) -> str:
    """Compressed JSON. A list that is one of `shared` is written as its position there."""
    places = {id(column): {"shared": at} for at, column in enumerate(shared)}

    def linked(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: linked(each) for key, each in value.items()}
        if isinstance(value, list):
            return places.get(id(value)) or (
                [linked(each) for each in value] if value and isinstance(value[0], dict | list) else value
            )
        return value

    text = json.dumps(linked(content), separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def render(
    title: str,
    findings: Sequence[str],
    sections: Sequence[Section],
    content: Content,
    runs: RunPicker | None = None,
    shared: Sequence[list] = (),
) -> str:
    from plotly.offline import get_plotlyjs

    assets = {
        name: files("sced.report").joinpath("templates", f"page.{name}").read_text("utf-8")
        for name in ("html", "css", "js")
    }
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["printable"] = printable
    data = packed({"content": content, "shared": list(shared), "template": TEMPLATE})
    return environment.from_string(assets["html"]).render(
        title=title,
        findings=findings,
        sections=sections,
        runs=runs,
        data=data,
        plotly=get_plotlyjs(),
        css=assets["css"],
        js=assets["js"],
    )
