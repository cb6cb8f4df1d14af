"""The report on a case's result."""

import numpy as np
import pandas as pd

from sced.model.result import Result
from sced.model.run_times import run_number
from sced.report import findings
from sced.report.document import RunPicker, Section, packed, render, table_content
from sced.report.run_sections import RunSections
from sced.report.series_sections import series_sections
from sced.report.sources import ResultLike, opened
from sced.terminal.competitiveness_text import CompetitivenessOutline

# Each run in detail adds to the file in step with the size of the case. This keeps it near 10 MB.
_DETAIL_BUDGET = 450_000


def result_page(source: ResultLike, interval: object = None) -> str:
    """The page opens on the run at `interval`, or else the one with the highest LMP. Nothing is solved."""
    result, case = opened(source)
    times = result.summary.interval
    peak = int(result.lmps.groupby("interval", dropna=False).lmp.max().round(4).argmax())
    opening = peak if interval is None else run_number(times.dropna().tolist(), interval)
    size = len(case.buses) + len(case.branches) + 12 * len(case.resources) + 100
    stride = -(-len(times) * size // _DETAIL_BUDGET)
    detailed = np.union1d(np.arange(0, len(times), stride), [peak, opening]).tolist()
    runs, chosen, each_run = result.single_runs(detailed), detailed.index(opening), RunSections(result, case)

    if len(times) > 1:
        test = CompetitivenessOutline()
        test.add(result)
        said, parts = findings.series_findings(result, test), series_sections(result, case, test)
        sections = [*parts, Section("run-findings", "This run")]
    else:
        said, parts, sections = findings.run_findings(result), {}, []
    picker = RunPicker(
        before="run-findings",
        labels=["" if pd.isna(times[run]) else f"{times[run]:%Y-%m-%d %H:%M %Z}" for run in detailed],
        chosen=chosen,
        packed=[packed(each_run.content(run), each_run.network.shared) for run in runs],
        note=(
            f"To keep the file small, it holds {len(detailed)} of the "
            f"{len(times):,} runs in detail. --interval adds any other."
        )
        * (len(detailed) < len(times)),
    )
    return render(
        title=f"{case.name} under {result.rules.name}",
        findings=said + findings.left_out(result),
        sections=[*sections, *each_run.sections(runs[chosen]), Section("notices", "Notices")],
        content={section.id: content for section, content in parts.items()} | {"notices": _notices(result)},
        runs=picker,
        shared=each_run.network.shared,
    )


def _notices(result: Result) -> object:
    headers = {"kind": "Kind", "subject": "About", "message": "Notice"}
    return table_content(result.notices.drop_duplicates(["subject", "message"]), headers)
