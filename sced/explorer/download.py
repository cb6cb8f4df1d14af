"""The edited case as a zip file of a folder that `sced run` reads."""

import io
import re
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from sced.explorer.market import Solved
from sced.io.case_files import save_case
from sced.io.rule_files import BUILT_IN, load_rules, rules_toml

_RULE_FILE = "rules.toml"


def folder_name(solved: Solved) -> str:
    return re.sub(r"[^\w-]+", "_", solved.case.name, flags=re.ASCII).strip("_-")[:60] + "_edited"


def zipped_case(solved: Solved) -> bytes:
    """Rules that are not a built-in set go in a file beside the tables. They hold the case's own SWCAP, too."""
    rules = solved.simulation.rules
    same = [name for name in BUILT_IN if load_rules(name).model_copy(update={"name": rules.name}) == rules]
    case, buffer = solved.case.replace(rules=same[0] if same else _RULE_FILE, swcap=None), io.BytesIO()
    with TemporaryDirectory() as scratch, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        folder = Path(scratch, folder_name(solved))
        save_case(case, folder)
        for path in sorted(folder.iterdir()):
            archive.write(path, f"{folder.name}/{path.name}")
        if not same:
            archive.writestr(f"{folder.name}/{_RULE_FILE}", rules_toml(rules))
    return buffer.getvalue()
