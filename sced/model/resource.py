"""A resource as one run sees it, and what its status means (Protocols 6.5.7.3(1))."""

from datetime import date
from typing import NamedTuple

GENERATION_CATEGORIES = (
    "nuclear",
    "hydro",
    "coal",
    "combined_cycle",
    "gas_steam",
    "combustion_turbine",
    "qf",
    "wind",
    "solar",
    "storage",
    "other",
)
CATEGORIES = (*GENERATION_CATEGORIES, "load", "controllable_load")
OFF_LINE = ("OFF", "OFFNS", "OUT", "EMR", "EMRSWGR")
NOT_DISPATCHED = ("ONTEST", "STARTUP", "SHUTDOWN", "FRRSUP", "FRRSDN")
HELD_IF_CO_OPTIMISED = ("ONHOLD", "ONSC")
ON_LINE = (
    *("ON", "ONREG", "ONOS", "ONOSREG", "ONDSR", "ONDSRREG", "ONRUC", "ONOPTOUT", "ONEMR", "ONRR"),
    *("ONHOLD", "ONFFRRRS", "ONECRS", "ONSC", "OFFQS"),
)
STATUSES = (*ON_LINE, *NOT_DISPATCHED, *OFF_LINE)


class Resource(NamedTuple):
    """A row of the resources table with the run's telemetry applied, but for its output and charge. A blank is None."""

    resource: str
    bus: str
    lsl_mw: float
    hsl_mw: float
    category: str = "other"
    status: str = "ON"
    qse: str | None = None
    owner: str | None = None
    output_schedule_mw: float | None = None
    dsr: bool = False
    rmr: str | None = None
    ramp_up_mw_per_min: float | None = None
    ramp_down_mw_per_min: float | None = None
    ldl_mw: float | None = None
    hdl_mw: float | None = None
    reg_up_mw: float = 0.0
    reg_down_mw: float = 0.0
    rrs_mw: float = 0.0
    non_spin_mw: float = 0.0
    commercial_date: date | None = None
    vom: float = 0.0
    capacity_factor_percent: float | None = None
    fip_percent: float | None = None
    fop_percent: float | None = None
    quick_start_cost: float | None = None
    quick_start_hours: float | None = None
    mitigated_offer_cap: float | None = None
    mitigated_offer_floor: float | None = None
    offer_cap: float | None = None
    offer_floor: float | None = None
    base_cost: float = 0.0
    reg_up_capability_mw: float | None = None
    reg_down_capability_mw: float | None = None
    rrs_capability_mw: float | None = None
    ecrs_capability_mw: float | None = None
    non_spin_capability_mw: float | None = None
    rrs_ffr_capability_mw: float | None = None
    rrs_ufr_capability_mw: float | None = None
    min_soc_mwh: float = 0.0
    max_soc_mwh: float | None = None
    efficiency_percent: float | None = None

    @property
    def on_line(self) -> bool:
        """Whether it gets a base point. The category `load` only sells reserves."""
        return self.status not in OFF_LINE and self.category != "load"

    @property
    def controller(self) -> str:
        """Who decides its offers: its owner, else its QSE, else itself."""
        return self.owner or self.qse or self.resource
