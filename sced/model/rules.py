"""A rule set: every number and switch of the market's rules. docs/rule-fields.md explains each."""

from __future__ import annotations

from datetime import date, time
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sced.basics.errors import suggest
from sced.model.resource import GENERATION_CATEGORIES
from sced.model.services import PRODUCTS, SERVICES, Product, Service
from sced.model.settings import NonNegative, Number, Positive

Percent = Annotated[Number, Field(ge=0, le=100)]
Share = Annotated[Number, Field(ge=0, le=1)]
Steps = tuple[tuple[NonNegative, Positive], ...]


class Rules(BaseModel):
    """Get one from `load_rules`. Prices are in $/MWh unless a name says otherwise."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    description: str

    # Offers and dispatch limits
    swcap: Positive
    offer_floor: Number
    enforce_offer_limits: bool
    max_offer_points: Annotated[int, Field(ge=1)]
    min_offer_mw: NonNegative
    run_minutes: Annotated[Number, Field(gt=0, le=60)]

    # Proxy curves
    proxy_step_mw: Positive
    proxy_step_price: NonNegative
    partial_offer_extension: Literal["swcap", "last-price"]
    partial_offer_start: Literal["floor", "first-price"]
    renewable_proxy_price: Number | Literal["swcap"]
    ruc_offer_floor: Number | Literal["swcap"]
    rmr_offer_price: Literal["swcap", "voll"]

    # Mitigated Offer Cap and Floor
    generic_heat_rate_old: NonNegative
    generic_heat_rate_new: NonNegative
    generic_heat_rate_date: date
    capacity_factor_multipliers: Steps
    capacity_factor_months: Annotated[int, Field(ge=1, le=120)]
    multiplier_applies_to: Literal["cost", "om"]
    fuel_adder: Number
    quick_start_hsl_share: Positive
    rmr_capacity_cap_adder: NonNegative
    storage_cap_at_swcap: bool
    mitigated_offer_floors: dict[str, Number]

    # Mitigation
    mitigation: str
    reference_lmp_margin: NonNegative
    conduct_threshold: NonNegative
    impact_threshold: NonNegative
    conduct_threshold_percent: NonNegative | Literal["none"]
    impact_threshold_percent: NonNegative | Literal["none"]
    tps_shift_factor: Share
    tps_index_threshold: NonNegative

    # Constraint Competitiveness Test
    competitiveness_test: bool
    cct_loading_percent: Annotated[Number, Field(ge=50, le=100)]
    cct_eci_threshold: NonNegative
    cct_shift_factor: Share
    cct_share_of_largest_shift_factor: Share
    cct_owner_share_percent: Percent

    # Penalties
    shortfall_steps: Steps
    shortfall_price: Positive | Literal["swcap", "voll+swcap"]
    shortfall_adder: NonNegative
    surplus_price: NonNegative
    max_shadow_price_base_case: Positive
    max_shadow_price_high_kv: Positive
    max_shadow_price_medium_kv: Positive
    max_shadow_price_low_kv: Positive
    high_kv_above: NonNegative
    medium_kv_from: NonNegative

    # Regulation and settlement
    regulation_feedback: Share
    settlement_price_floor: Number | Literal["none"]

    # Scarcity pricing
    early_hcap: Positive
    early_hcap_before: date
    lcap_minimum: Positive
    lcap_heat_rate: NonNegative
    poc_heat_rate: NonNegative
    poc_fip_lag_days: Annotated[int, Field(ge=0, le=1)]
    pnm_threshold: NonNegative
    lcap_delay_days: Annotated[int, Field(ge=1, le=366)]
    low_voll: Positive | Literal["none"]

    # Co-optimisation
    co_optimisation: bool
    reserve_scale: Annotated[Number, Field(ge=1e-6, le=1000)]
    reserve_scale_capacity_mw: Positive
    regulation_ramp_share: Share
    reserve_proxy_plan_share: Share
    reserve_proxy_floor_limit: NonNegative
    ruc_reserve_floor: NonNegative
    fast_rrs_share: Share
    min_primary_rrs_mw: NonNegative
    max_ffr_mw: NonNegative
    load_ecrs_share: Share
    min_generation_non_spin_mw: NonNegative

    # Reserve demand curves
    reserve_error_mean_mw: Annotated[Number, Field(ge=-1e5, le=1e5)]
    reserve_error_sigma_mw: Annotated[Number, Field(gt=0, le=1e5)]
    reserve_last_slice_price: Annotated[Number, Field(ge=1e-6)]
    reserve_flat_mw: NonNegative
    reserve_flat_shares: Annotated[dict[Literal["reg_up", "rrs", "ecrs"], Share], Field(min_length=3)]
    reserve_least_flat_mw: Annotated[dict[Literal["ecrs", "non_spin"], NonNegative], Field(min_length=2)]
    reserve_flat_adders: Annotated[dict[Service, NonNegative], Field(min_length=len(SERVICES))]
    reserve_least_slice_prices: Annotated[dict[Literal["reg_up", "rrs"], NonNegative], Field(min_length=2)]
    reserve_least_plan_price: NonNegative

    # Storage
    storage_efficiency_percent: Annotated[Number, Field(ge=1, le=100)]
    storage_hours: Annotated[dict[Product, NonNegative], Field(min_length=len(PRODUCTS))]

    # Ancillary service offers and the SASM
    service_price_floor: Number
    min_service_mw: NonNegative
    max_fixed_quantity_mw: NonNegative
    day_ahead_deadline: time
    voll: Positive
    sasm_cap: bool
    sasm_cap_multiple: NonNegative
    sasm_cap_middle_minimum: NonNegative
    sasm_high_share: Share
    sasm_low_share: Share

    # Price adders
    ordc: bool
    ordc_minimum_mw: NonNegative
    ordc_mean_mw: Number
    ordc_sigma_mw: Annotated[Number, Field(ge=1e-3)]
    ordc_on_line_mean_share: Share
    ordc_on_line_sigma_share: Annotated[Share, Field(ge=1e-3)]
    ordc_on_line_weight: Share
    ordc_floors: Steps
    deployment_adder: bool
    deployment_ramp_minutes: Positive

    # Administrative prices
    administrative_prices: bool
    eecp_step_1_minutes: NonNegative
    oomc_price_floor: Number
    non_spin_adder: Number
    bul_continuous_minutes: NonNegative
    bul_extension_share: Share

    @property
    def tests_pivotal_suppliers(self) -> bool:
        """These methods bring their own test, which takes the place of the competitiveness test."""
        return self.mitigation in ("three-pivotal-supplier", "competitive-lmp")

    @property
    def tests_constraints(self) -> bool:
        return self.competitiveness_test or self.tests_pivotal_suppliers

    @model_validator(mode="after")
    def _consistent(self) -> Rules:
        for category in self.mitigated_offer_floors.keys() - set(GENERATION_CATEGORIES):
            hint = suggest(category, GENERATION_CATEGORIES)
            raise ValueError(f"mitigated_offer_floors has no category '{category}' ({hint})")
        if len(self.mitigated_offer_floors) < len(GENERATION_CATEGORIES):
            raise ValueError("mitigated_offer_floors needs a floor for every category")
        if self.offer_floor + 2 * self.proxy_step_price > self.swcap:
            raise ValueError("swcap must be above offer_floor")
        if not any(start == 0 for start, _ in self.capacity_factor_multipliers):
            raise ValueError("capacity_factor_multipliers needs a step that starts at 0 percent")
        for values in zip(*self.shortfall_steps, strict=True):
            if list(values) != sorted(values):
                raise ValueError("shortfall_steps must rise in MW and in price")
        if self.sasm_low_share > self.sasm_high_share:
            raise ValueError("sasm_low_share must not be above sasm_high_share")
        if self.day_ahead_deadline.tzinfo:
            raise ValueError("day_ahead_deadline is Central time, and takes no offset")
        return self
