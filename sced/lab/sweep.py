"""A grid of scenarios over rule fields and changes to a case, into one tidy table."""

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, get_origin

import pandas as pd

from sced.basics import input_limits
from sced.basics.errors import InputError, Problem, quoted, suggest
from sced.dispatch.late_start import window_notices
from sced.dispatch.options import Options
from sced.io.rule_files import name_with_changes
from sced.lab.accounts import FIRST_METRICS, LATER_METRICS, METRICS, accounts
from sced.lab.bench import Bench, Scenario
from sced.lab.records import record_keys, recorded
from sced.lab.workers import Spread, pool_for
from sced.model.case import Case
from sced.model.changes import SCALES, SETTINGS, changes_case, require_key
from sced.model.rules import Rules
from sced.running import CaseLike, RulesLike, prepare, rule_changes, rules_for
from sced.tables.places import locked, partial_path, require_writable_file
from sced.tables.writing import write_table

Values = dict[str, Any]


class Task(NamedTuple):
    rules: Rules
    values: Values
    record: list[str]


class Sweep:
    """The scenarios of a sweep, and those already done if it is being resumed."""

    def __init__(
        self,
        case: CaseLike,
        vary: Mapping[str, Sequence[Any]],
        rules: RulesLike,
        overrides: Mapping[str, Any] | None,
        out: Path | None,
        record: Sequence[str] = (),
    ) -> None:
        overrides = {key: value for key, value in (overrides or {}).items() if key not in vary}
        self._case, base = prepare(case, rules, overrides)
        _check(self._case, vary)
        self.notices = [] if {"start", "end"} & set(vary) else window_notices(self._case)
        self.scenarios: list[Values] = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
        # Rule files are read here, so that workers need none of the user's files.
        fields = rule_changes(overrides)
        named = {str(name): rules_for(self._case.settings, name, fields) for name in vary.get("rules", [])}
        owners = [str(name) for key in vary if key.endswith((".owner", ".qse")) for name in vary[key] if name]
        keys = record_keys(self._case, record, owners)
        self._tasks = [Task(named.get(str(values.get("rules")), base), values, keys) for values in self.scenarios]
        if "verdicts" in keys:
            _require_a_test(self._tasks, vary)
        self._rule_sets = [name_with_changes(task.rules.name, dict(self._case.changes)) for task in self._tasks]
        self._bench, self.runs_each = Bench([Scenario(self._case, base, Options())]), max(len(self._case.times), 1)
        self._out, self._journal = out, None
        self.done: dict[int, dict[str, Any]] = {}
        if out:
            require_writable_file(out)
            self._journal = partial_path(out, self._case.digest(), self._tasks, METRICS)
            self.done = _read_journal(self._journal)

    def table(self, workers: int | None, scheduler: str | None, advance: Callable[[int], None]) -> pd.DataFrame:
        """Run what is left, advancing by runs. A scenario that fails has its error in the table and loses no other."""
        left = {at: task for at, task in enumerate(self._tasks) if at not in self.done}
        spread = self._bench.spread(Spread(workers, scheduler, advance), passes=1.3 * len(left))
        with pool_for(self._bench, spread, len(left)) as pool:
            for at, outcome in pool(run_scenario, left):
                failed = isinstance(outcome, BaseException)
                self.done[at] = {"error": str(outcome) or repr(outcome)} if failed else outcome
                if self._journal and not failed:
                    _append(self._journal, [at, outcome])
        labels = [{key: _label(value) for key, value in scenario.items()} for scenario in self.scenarios]
        rows = pd.DataFrame(
            [{"notices": "", "rule_set": name} | self.done[at] for at, name in enumerate(self._rule_sets)]
        )
        columns = [*FIRST_METRICS, "notices", "error", *LATER_METRICS, "rule_set"]
        rows = rows.reindex(columns=list(dict.fromkeys([*columns, *rows]))).astype(dict.fromkeys(METRICS, float))
        table = pd.concat([pd.DataFrame(labels), rows], axis="columns")
        if self._out and self._journal:
            write_table(self._out, table)
            if not table.error.any():
                self._journal.unlink(missing_ok=True)
        return table


def sweep(
    case: CaseLike,
    vary: Mapping[str, Sequence[Any]],
    rules: RulesLike = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    record: Sequence[str] = (),
) -> pd.DataFrame:
    """Run every combination of the values in `vary`, giving a row for each.

    Args:
        vary: values by key. Every key that `overrides` takes will do: docs/what-if.md lists them.
        workers: local processes; by default one for each core, and none for a small job.
        scheduler: the address of a Dask scheduler to use instead.
        out: a CSV file to write. With it, a sweep that was stopped carries on where it was.
        record: more columns, such as `lmp.BUS`, `shadow_price.BRANCH`, `base_point.RESOURCE`, `verdicts` or `hours`.
    """
    with locked(Path(out)) if out else nullcontext():
        plan = Sweep(
            case=case, vary=vary, rules=rules, overrides=overrides, out=Path(out) if out else None, record=record
        )
        return plan.table(workers, scheduler, lambda _: None)


def _label(value: object) -> object:
    return value.name if isinstance(value, Rules) else value if isinstance(value, Real) else str(value)


def _check(case: Case, vary: Mapping[str, Sequence[Any]]) -> None:
    for key in filter(changes_case, vary):
        require_key(case, key)
    known = ["rules", *SCALES, *SETTINGS, *Rules.model_fields]
    tables = tuple(f"{name}." for name, field in Rules.model_fields.items() if get_origin(field.annotation) is dict)
    problems = [
        Problem(f"cannot vary {quoted(key)}", suggest(key, known))
        for key in vary
        if key not in known and not key.startswith(tables) and not changes_case(key)
    ]
    problems += [
        Problem(f"{quoted(key)} has no list of values", "Write KEY=V1,V2.")
        for key, values in vary.items()
        if isinstance(values, str) or not len(values)
    ]
    if problems or not vary:
        raise InputError(*problems or [Problem("there is nothing to vary", "Give --vary KEY=V1,V2.")])
    input_limits.require_at_most(math.prod(map(len, vary.values())), input_limits.SCENARIOS, "scenarios")


def _require_a_test(tasks: list[Task], vary: Mapping[str, Sequence[Any]]) -> None:
    """Counts of zero would read as a market with no market power."""
    varied = {"competitiveness_test", "mitigation"} & set(vary)
    if not varied and not any(task.rules.tests_constraints for task in tasks):
        message = "these rules test no constraint, so there are no verdicts to record"
        raise InputError(Problem(message, "Add --set competitiveness_test=true."))


def run_scenario(bench: Bench, task: Task) -> dict[str, Any]:
    """One row of the table. This is what a worker runs."""
    rules, scenario, record = task
    # The rules already hold the case's own SWCAP or what was set over it, and must keep that unless it is varied.
    overrides = {} if "swcap" in scenario else {"swcap": rules.swcap, "early_hcap": rules.early_hcap}
    overrides |= {key: value for key, value in scenario.items() if key != "rules"}
    book = accounts(bench.simulation(Scenario(*prepare(bench.scenarios[0].case, rules, overrides), Options())))
    kinds = "; ".join(sorted({notice.kind for notice in book.notices}))
    return book.totals | {"notices": kinds, "error": ""} | recorded(book, record)


def _append(journal: Path, entry: object) -> None:
    journal.parent.mkdir(parents=True, exist_ok=True)
    with journal.open("a") as file:
        file.write(f"\n{json.dumps(entry)}\n")
        file.flush()
        os.fsync(file.fileno())


def _read_journal(journal: Path) -> dict[int, dict[str, Any]]:
    """The finished scenarios. A line that a kill cut short is run again."""
    done = {}
    for line in journal.read_bytes().splitlines() if journal.exists() else []:
        try:
            at, row = json.loads(line)
        except (ValueError, TypeError):
            continue
        if isinstance(at, int) and isinstance(row, dict) and "error" in row:
            done[at] = row
    return done
