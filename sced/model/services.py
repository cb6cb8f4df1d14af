"""The ancillary services that are cleared with energy, and the products that they are sold as."""

from typing import Literal, get_args

Service = Literal["reg_up", "reg_down", "rrs", "ecrs", "non_spin"]
# RRS is sold as primary frequency response, fast frequency response or load on an under-frequency relay.
Product = Literal[Service, "rrs_ffr", "rrs_ufr"]

SERVICES: tuple[Service, ...] = get_args(Service)
PRODUCTS: tuple[Product, ...] = get_args(Product)
CAPABILITIES = tuple(f"{product}_capability_mw" for product in PRODUCTS)


def service_of(product: str) -> str:
    """The service whose price a product is paid."""
    return "rrs" if product.startswith("rrs") else product
