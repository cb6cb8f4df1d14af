"""The samples that ship with the package."""

import shutil
import tomllib
from pathlib import Path

from sced.basics.errors import InputError, Problem, quoted, suggest
from sced.tables.writing import new_folder


def sample_folders() -> dict[str, Path]:
    """Each sample by name: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    root = package / "samples" if (package / "samples").is_dir() else package.parent
    readmes = [path for kind in ("cases", "examples") for path in sorted(root.glob(f"{kind}/*/README.md"))]
    return {path.parent.name: path.parent for path in readmes}


def sample_headline(folder: Path) -> str:
    """The first line of the sample's README."""
    return (folder / "README.md").read_text("utf-8").splitlines()[0].removeprefix("# ")


def copy_sample(name: str, folder: Path) -> None:
    """Copy a sample, with its network, into a new folder that stands alone."""
    samples = sample_folders()
    if name not in samples:
        raise InputError(Problem(f"there is no sample {quoted(name)}", suggest(name, samples)))
    with new_folder(folder) as draft:
        shutil.copytree(samples[name], draft, dirs_exist_ok=True, copy_function=shutil.copyfile)
        settings = draft / "case.toml"
        text = settings.read_text("utf-8") if settings.exists() else ""
        if network := tomllib.loads(text).get("network"):
            for table in (samples[name] / network).glob("*.csv"):
                shutil.copyfile(table, draft / table.name)
            lines = [line for line in text.splitlines(keepends=True) if not line.startswith("network")]
            settings.write_text("".join(lines), "utf-8")
