"""The public interface as plain data. It uses only what every release has, so any release can describe itself.

python tests/support/interface.py > tests/released/COMMIT.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import pandas as pd
import typer.main

import sced
from sced.cli import app, main

# Each is run in turn in one folder. The headers of the tables it writes, and its JSON keys, are output columns.
COMMANDS = (
    "example heat_wave heat_wave",
    "example bul bul",
    "example disclosure disclosure",
    "run texas --rules ercot-2025 --out run --json",
    "run emergency --out emergency --json",
    "monthly run --out monthly.csv --json",
    "curves proxy_curves --json",
    "validate offer_checks --json",
    "explain three_bus --bus C --json",
    "explain load_pocket --resource PEAKER_1 --json",
    "compare load_pocket --rules none --rules ercot-2012 --out compare --json",
    "stress load_pocket --owner METRO --trials 3 --out stress --json",
    "sweep load_pocket --vary fip=3,4 --workers 1 --out sweep.csv --json",
    "sasm sasm --out cleared --json",
    "scarcity heat_wave/prices.csv --fip heat_wave/fip.csv --out scarcity.csv --json",
    "bul bul/deployments.csv --out bul.csv --json",
    "replay disclosure/run.csv --out replay --json",
)


def arguments(function):
    """Each as [name, kind, default], with no default for one that is required."""
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [repr(each.default)])]
        for each in inspect.signature(function).parameters.values()
    ]


def callables():
    found = {}
    for name in sced.__all__:
        value = getattr(sced, name)
        if name != "Rules" and not (inspect.isclass(value) and issubclass(value, Exception)):
            found[name] = arguments(value)
        for member, method in vars(value).items() if inspect.isclass(value) else ():
            if inspect.isfunction(method) and not member.startswith("_"):
                found[f"{name}.{member}"] = arguments(method)
    return found


def commands(command, path="sced"):
    """Each command's positional arguments in order, and its flags with whether they are required or take a value."""
    options = [each for each in command.params if each.param_type_name == "option"]
    found = {
        path: {
            "arguments": [each.required for each in command.params if each not in options],
            "flags": {
                flag: {"required": each.required, "switch": each.is_flag, "repeats": each.multiple}
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            },
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def _json_keys(value, path):
    if isinstance(value, dict):
        return {
            key for name, inner in value.items() for key in {f"{path}.{name}", *_json_keys(inner, f"{path}.{name}")}
        }
    return {key for inner in value for key in _json_keys(inner, path)} if isinstance(value, list) else set()


def _attributes(value, path):
    if isinstance(value, pd.DataFrame):
        return {f"{path}.{column}" for column in value}
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
    else:
        names = [name for name in dir(value) if not name.startswith("_")]
    tables = [name for name in names if isinstance(getattr(value, name), pd.DataFrame)]
    return {f"{path}.{name}" for name in names}.union(
        *(_attributes(getattr(value, name), f"{path}.{name}") for name in tables)
    )


def outputs():
    """Every column, attribute and JSON key that the functions and commands give. Run it in an empty folder."""
    found = set()
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main(command.split())
        if "--json" in command:
            found |= _json_keys(json.loads(printed.getvalue()), f"{command.split()[0]} --json")
    for path in Path().rglob("*.csv"):
        if path.parts[0] not in ("heat_wave", "bul", "disclosure"):
            found |= {f"{path.as_posix()}: {column}" for column in pd.read_csv(path, nrows=0)}
    result = sced.run("texas", "ercot-2025")
    returned = {
        "load_case": result.case,
        "run": result,
        "Curve": sced.Curve([(0, 0)]),
        "verify": sced.verify("texas", result),
        "validate": sced.validate("offer_checks"),
        "explain bus": sced.explain("three_bus", bus="C"),
        "explain resource": sced.explain("load_pocket", resource="PEAKER_1"),
        "compare": sced.compare("load_pocket", ["none", "ercot-2012"]),
        "stress": sced.stress("load_pocket", "METRO", trials=3),
        "sweep": sced.sweep("load_pocket", {"fip": [3]}, workers=1),
        "check": sced.check("three_bus"),
        "monthly": sced.monthly(result),
        "replay": sced.replay("disclosure/run.csv"),
        "scarcity": sced.scarcity("heat_wave/prices.csv", "heat_wave/fip.csv"),
        "sasm": sced.sasm("sasm"),
        "bul_payments": sced.bul_payments("bul/deployments.csv"),
    }
    found = found.union(*(_attributes(value, name) for name, value in returned.items()))
    return sorted(found | {f"pyomo_model.{name}" for name in sced.pyomo_model("pjm5").component_map()})


def interface():
    return {
        "names": sorted(sced.__all__),
        "callables": callables(),
        "commands": commands(typer.main.get_command(app)),
        "rule_fields": list(sced.Rules.model_fields),
        "outputs": outputs(),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        described = interface()
    print(json.dumps(described, indent=1))
