"""What a worker keeps from task to task: the scenarios, and the network that it last set up."""

import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

from sced.dispatch.options import Options
from sced.lab.workers import Spread
from sced.model.case import Case
from sced.model.case_schemas import NETWORK_SCHEMAS
from sced.model.rules import Rules
from sced.simulation.timeline import Simulation

_NETWORK_TABLES = (*(schema.name for schema in NETWORK_SCHEMAS), "constraint_limits", "shift_factors")


class Scenario(NamedTuple):
    """All that a simulation is made from. Unlike one, it can be sent to a worker."""

    case: Case
    rules: Rules
    options: Options

    @staticmethod
    def of(simulation: Simulation) -> "Scenario":
        return Scenario(simulation.case, simulation.rules, simulation.options)

    def seconds(self) -> float:
        """A rough guess at one pass over the case, good enough to tell a small job from a large one."""
        run_seconds = 0.005 + 1e-5 * (len(self.case.buses) + len(self.case.resources))
        return 0.01 + max(len(self.case.times), 1) * run_seconds * (4 if self.rules.co_optimisation else 1)


class Bench:
    """Only the scenarios travel. What is kept is each thread's own, since a cluster's worker may have several."""

    def __init__(self, scenarios: Iterable[Scenario] = (), last: Simulation | None = None) -> None:
        self.scenarios, self._local = list(scenarios), threading.local()
        self.kept["last"] = last

    def __reduce__(self) -> tuple:
        return Bench, (self.scenarios,)

    @property
    def kept(self) -> dict[Any, Any]:
        return vars(self._local)

    def simulation(self, scenario: Scenario) -> Simulation:
        """It shares the last one's factorisation and outage factors, if their networks are the same."""
        last = self.kept.get("last")
        grid = last.grid if last and _same_network(last.case, scenario.case) else None
        simulation = self.kept["last"] = Simulation(*scenario, grid)
        return simulation

    def spread(self, wanted: Spread, passes: float) -> Spread:
        """Where to make this many passes over each scenario. A user's function stays here unless it is sent."""
        if wanted.workers is None and any(scenario.options.mitigation for scenario in self.scenarios):
            return wanted._replace(workers=1)
        return wanted.for_job(passes * sum(scenario.seconds() for scenario in self.scenarios))


def _same_network(one: Case, other: Case) -> bool:
    if one is other:
        return True
    same = all(one.tables[name].equals(other.tables[name]) for name in _NETWORK_TABLES)
    return same and len(one.buses) > 0 and one.resources.bus.equals(other.resources.bus)
