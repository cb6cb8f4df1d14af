"""Curves as text."""

from collections.abc import Container, Iterable
from textwrap import fill

from sced.basics.money import half_up
from sced.basics.plain import printable
from sced.model.curve import Point
from sced.offers.proxy import PROXY_RULES
from sced.offers.resource_curves import ResourceCurves


def points_line(label: str, points: Iterable[Point], added: Container[Point] = ()) -> str:
    """`label  (MW, price) ...`, wrapped between points, with a star on each added one."""
    texts = [f"({mw:z.6g},\0{half_up(price):.2f}){'*' * ((mw, price) in added)}" for mw, price in points]
    return fill(
        " ".join(texts), 100, initial_indent=f"  {label:<11}", subsequent_indent=" " * 13, break_on_hyphens=False
    ).replace("\0", " ")


def floor_line(floor: float) -> str:
    return f"  {'floor':<11}{half_up(floor):.2f}"


def curves_text(curves: ResourceCurves) -> str:
    """One resource's curves as (MW, $/MWh) points."""
    name = printable(curves.resource.resource)
    if curves.proxy is None:
        return f"{name}: off-line"
    lines = [f"{name}: {PROXY_RULES[curves.rule]}"]
    lines += [
        points_line("submitted" if kind == "energy" else kind, offer.points) for kind, offer in curves.submitted.items()
    ]
    lines.append(
        points_line("proxy", curves.proxy.points, curves.added_points) + "  (* added)" * bool(curves.added_points)
    )
    if curves.cap:
        lines.append(points_line("cap", curves.cap.points))
    return "\n".join([*lines, floor_line(curves.floor)])
