"""The run at an address, solved by the same functions as `sced run`, beside the one it is compared with."""

from collections import deque
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from sced.basics.errors import Notice, require_known
from sced.dispatch.options import Options
from sced.explorer.address import Address
from sced.explorer.shelf import Opened, Shelf
from sced.lab.accounts import Accounts, accounts
from sced.lab.bench import Bench, Scenario
from sced.lab.costs import CaseCosts
from sced.lab.entries import entry_of
from sced.model.case import Case
from sced.model.result import Result
from sced.running import prepare
from sced.simulation.results import result_of
from sced.simulation.timeline import SettledRun, Simulation

RULE_KEYS = ("rules", "mitigation")
_KEPT_RUNS = 4


@dataclass(frozen=True)
class Solved:
    simulation: Simulation
    settled: SettledRun
    unedited: Case
    """Its offers tell of cost, so that whoever raises an offer sees what that gains."""

    @property
    def case(self) -> Case:
        return self.simulation.case

    @cached_property
    def result(self) -> Result:
        return result_of(self.simulation, [self.settled])

    @cached_property
    def accounts(self) -> Accounts:
        run = self.settled.run
        costs = CaseCosts(self.case, self.unedited).in_run(run.conditions, run.fleet)
        return accounts(self.simulation, [entry_of(self.settled, costs)])

    @cached_property
    def notices(self) -> list[Notice]:
        """The run's own, and the case's, which only a first run carries."""
        return list(dict.fromkeys([*self.simulation.dispatcher.notices, *self.accounts.notices]))


@dataclass(frozen=True)
class Market:
    address: Address
    opened: Opened
    start: Solved
    now: Solved

    @property
    def changed(self) -> bool:
        return self.now is not self.start


class Markets:
    """Keeps the last few runs, so that a click or an undo solves nothing. It is for one thread at a time."""

    def __init__(self, shelf: Shelf) -> None:
        self.shelf, self._bench = shelf, Bench()
        self._solved = lru_cache(_KEPT_RUNS)(self._solve)

    def at(self, address: Address) -> Market:
        require_known(address.against or "start", ("start", "rules"), "value of against")
        run = Address(case=address.case, run=address.run, earlier=address.earlier)
        shared = tuple(edit for edit in address.edits if edit[0] in RULE_KEYS and address.against == "rules")
        return Market(
            address=address,
            opened=self.shelf.open(address.case),
            start=self._solved(replace(run, edits=shared)),
            now=self._solved(replace(run, edits=address.edits)),
        )

    def _solve(self, address: Address) -> Solved:
        opened = self.shelf.open(address.case)
        overrides = address.overrides() | opened.window(address)
        case, rules = prepare(opened.case, overrides.pop("rules", opened.rules), overrides)
        simulation = self._bench.simulation(Scenario(case, rules, Options()))
        return Solved(simulation, deque(simulation.runs(), maxlen=1)[0], opened.case)
