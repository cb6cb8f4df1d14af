"""What the page may open: the case that it was given, the samples and the course's lessons."""

import tomllib
from dataclasses import replace
from functools import cached_property
from importlib.resources import files

import pandas as pd

from sced.basics.errors import require_known
from sced.explorer.address import Address
from sced.importers.loading import load_case
from sced.io.rule_files import load_rules
from sced.io.samples import sample_folders, sample_headline
from sced.model.case import Case
from sced.model.network import Network
from sced.model.run_times import run_number
from sced.report.figures.positions import positions

_FIRST_SAMPLE = "three_bus"
_SHORT_SERIES = 24


class Opened:
    """A starting case, with what stays the same through every edit of it."""

    def __init__(self, case: Case) -> None:
        self.case, self.rules = case, load_rules(case.settings.rules)
        self.stamps = [time.isoformat(timespec="auto" if time.second else "minutes") for time in case.times]

    @cached_property
    def places(self) -> pd.DataFrame:
        """Each bus's x and y, so that opening a line moves nothing on the map."""
        network = Network.of(self.case)
        return pd.DataFrame(positions(self.case, network), network.buses, ["x", "y"])

    @cached_property
    def _busiest_run(self) -> int:
        load_mw = self.case.loads.groupby("interval").mw.sum()
        return int(load_mw.reindex(self.case.times).fillna(0).argmax()) if self.stamps else 0

    def run_number(self, address: Address) -> int:
        return run_number(self.case.times, address.run) if address.run else self._busiest_run

    def solves_earlier_runs(self, address: Address) -> bool:
        """Unless asked, only in a short series: each edit would have to wait for them all."""
        require_known(address.earlier or "solved", ("solved", "skipped"), "value of earlier")
        return address.earlier == "solved" if address.earlier else len(self.stamps) <= _SHORT_SERIES

    def window(self, address: Address) -> dict[str, str]:
        """The settings that leave the chosen run as the case's last."""
        number = self.run_number(address)
        if len(self.stamps) < 2:
            return {}
        return dict.fromkeys(["end"] if self.solves_earlier_runs(address) else ["start", "end"], self.stamps[number])


class Shelf:
    """Names are only ever looked up here, and never read as paths."""

    def __init__(self, given: Case | None) -> None:
        self._folders = {name: path for name, path in sample_folders().items() if (path / "case.toml").exists()}
        self._opened: dict[str, Opened] = {}
        self.headlines = {name: sample_headline(folder) for name, folder in self._folders.items()}
        self.lessons = tomllib.loads(files("sced.explorer").joinpath("lessons.toml").read_text("utf-8"))
        self.first = _FIRST_SAMPLE
        if given is not None:
            is_sample = given.name in self._folders and given.path == self._folders[given.name].resolve()
            self.first = given.name if is_sample else f"./{given.name}"
            self.headlines = {self.first: given.settings.description} | self.headlines
            self._opened[self.first] = Opened(given)

    def completed(self, address: Address) -> Address:
        """With its case: that of its lesson, or else the first."""
        if address.lesson:
            require_known(address.lesson, self.lessons, "lesson")
            if not address.case:
                own = Address.of(self.lessons[address.lesson]["address"])
                return Address.of(f"{own.query()}&{address.query().removeprefix('?')}")
        return replace(address, case=address.case or self.first)

    def open(self, name: str) -> Opened:
        require_known(name, self.headlines, "case")
        if name not in self._opened:
            self._opened[name] = Opened(load_case(self._folders[name]))
        return self._opened[name]
