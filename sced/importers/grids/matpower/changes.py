"""The branch outages in a MATPOWER change table, such as contab_ACTIVSg2000.m. Rows with one label happen together."""

from sced.importers.grids.grid import Grid
from sced.importers.grids.matpower.constants import CONSTANTS
from sced.importers.grids.matpower.workspace import Workspace
from sced.importers.grids.outages import Outages

_EVERY_ROW = 0
_KINDS = {"CT_TBUS": "bus", "CT_TGEN": "generator", "CT_TLOAD": "load", "CT_TBRCH": "other branch changes"}


def read_change_table(space: Workspace, grid: Grid) -> Outages:
    name = next((name for name in [*space.outputs, "chgtab", "contab"] if name in space.variables), None)
    if name is None:
        raise space.grid.refusal("it holds no change table", "Give a file such as contab_ACTIVSg2000.m.")
    table, outages = space.table(name, CONSTANTS["CT_NEWVAL"]), Outages(space.grid)
    kinds = {CONSTANTS[code]: kind for code, kind in _KINDS.items()}
    by_label: dict[str, list[int]] = {}
    for index, (label, _, target, row, column, change, value) in enumerate(table.values[:, :7].tolist()):
        turns_off = value == (-1 if change == CONSTANTS["CT_ADD"] else 0)
        if (target, column, turns_off) != (CONSTANTS["CT_TBRCH"], CONSTANTS["BR_STATUS"], True):
            outages.not_branches[kinds.get(target, "other")] += 1
        elif row == _EVERY_ROW:
            by_label.setdefault(f"CTG_{label:.15g}", []).extend(range(len(grid.branches)))
        elif row.is_integer() and 1 <= row <= len(grid.branches):
            by_label.setdefault(f"CTG_{label:.15g}", []).append(int(row) - 1)
        else:
            message = f"it opens branch {row:g}, and {grid.path.name} has branches 1 to {len(grid.branches)}"
            raise space.grid.refusal(message, "Check that the two files belong together.", table.line(index))
    outages.contingencies += by_label.items()
    return outages
