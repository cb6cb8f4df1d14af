"""Regression checks as JUnit XML, for a CI server."""

from collections.abc import Mapping
from xml.etree import ElementTree

from sced.basics.errors import ScedError
from sced.basics.plain import printable
from sced.study.regression import Check
from sced.terminal.check_text import check_text


def junit_xml(outcomes: Mapping[str, Check | ScedError]) -> bytes:
    """A test for each case: a difference is a failure, and a case that cannot be run an error."""
    suite = ElementTree.Element("testsuite", name="sced check", tests=str(len(outcomes)))
    for name, outcome in outcomes.items():
        test = ElementTree.SubElement(suite, "testcase", classname="sced.check", name=printable(name))
        if isinstance(outcome, ScedError):
            ElementTree.SubElement(test, "error", message=printable(outcome))
        elif not outcome.passed:
            message = f"{len(outcome.differences)} values differ from the baseline"
            ElementTree.SubElement(test, "failure", message=message).text = check_text(outcome, updated=False)
    for kind in ("failure", "error"):
        suite.set(f"{kind}s", str(len(suite.findall(f"testcase/{kind}"))))
    ElementTree.indent(suite)
    return bytes(ElementTree.tostring(suite, "utf-8", xml_declaration=True))
