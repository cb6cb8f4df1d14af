"""Every command and Python example in the README, the docs and the samples' notes."""

import doctest
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import sced
from sced.io.samples import sample_folders
from sced.model.case_schemas import CASE_SCHEMAS
from sced.model.result_schemas import RESULT_SCHEMAS
from sced.model.service_market import SERVICE_SCHEMAS
from tests.support.build import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples_give_the_output_shown(page, cli):
    """A page's blocks run in order in one folder. `...` stands for output left out."""
    names, checker = {}, doctest.OutputChecker()
    for language, file, body in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(body, "utf-8")
        elif language == "pycon":
            examples, report = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0), []
            doctest.DocTestRunner(verbose=False).run(examples, out=report.append, clear_globs=False)
            assert not report, "".join(report)
            names = examples.globs
        else:
            assert language == "console"
            for command, shown in re.findall(r"^\$ sced(.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
                _, out, err = cli(*shlex.split(command))
                assert checker.check_output(shown, err + out, doctest.ELLIPSIS), f"sced{command}\n{err}{out}"


@pytest.mark.parametrize("name", sample_folders())
def test_the_commands_in_a_samples_notes_work(name, cli):
    commands = re.findall(r"^    sced (.*)", (sample_folders()[name] / "README.md").read_text("utf-8"), re.MULTILINE)
    assert commands
    for command in commands:
        code, out, err = cli(*shlex.split(command))
        assert (code, bool(out)) == (int(command.startswith("validate")), True), err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        if target.startswith("http://127.0.0.1:"):
            continue  # tests/explorer opens each of these
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    ("page", "schemas"), [("cases", CASE_SCHEMAS), ("results", RESULT_SCHEMAS), ("ancillary", SERVICE_SCHEMAS)]
)
def test_every_column_is_documented(page, schemas):
    words = set(re.findall(r"\w+", (ROOT / "docs" / f"{page}.md").read_text("utf-8")))
    assert {column.name for schema in schemas.values() for column in schema.columns} <= words


def test_every_public_name_is_documented():
    assert set(sced.__all__) <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / "python.md").read_text("utf-8")))


def test_every_rule_field_is_documented_with_its_value():
    rows = re.findall(
        r"^\| `(\w+)` \| `(.*?)` \| \S", (ROOT / "docs" / "rule-fields.md").read_text("utf-8"), re.MULTILINE
    )
    shown, rules = (
        tomllib.loads("\n".join(f"{field} = {value}" for field, value in rows)),
        sced.load_rules("ercot-2012"),
    )
    assert sced.Rules(name=rules.name, description=rules.description, **shown) == rules


def test_the_readme_links_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text("utf-8")))
    assert linked == {page.name for page in PAGES[1:]}
