"""The `[connection]` table: the shop's own system. It holds no secret."""

from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import ValidationInfo, field_validator, model_validator

from dp_core.config.parts import Part
from dp_core.outside import LOOPBACK

type Vendor = Literal["shopify", "woocommerce"]
VENDOR_NAMES = {"shopify": "Shopify", "woocommerce": "WooCommerce"}


def shop_address(vendor: str | None, url: str) -> str:
    """With its scheme, and no closing slash. The key is sent there, so only this machine may go unencrypted."""
    parts = urlsplit(url.strip() if "://" in url else f"https://{url.strip()}")
    is_here = parts.hostname in LOOPBACK
    if not parts.hostname or parts.username or parts.query or parts.fragment or parts.port == 0:
        raise ValueError("give only the shop's address, such as https://shop.example.com")
    if parts.scheme != "https" and not (is_here and parts.scheme == "http"):
        raise ValueError("the address must begin with https://, or the key would travel in the clear")
    if vendor == "shopify" and not (is_here or parts.hostname.endswith(".myshopify.com")):
        raise ValueError("give the address that ends in .myshopify.com; it is under Settings > Domains")
    return f"{parts.scheme}://{parts.netloc.lower()}{'' if vendor == 'shopify' else parts.path.rstrip('/')}"


class Connection(Part):
    vendor: Vendor | None = None
    url: str | None = None
    push: bool = False

    @field_validator("url")
    @classmethod
    def _is_safe(cls, url: str | None, info: ValidationInfo) -> str | None:
        return url and shop_address(info.data.get("vendor"), url)

    @model_validator(mode="after")
    def _names_one_system(self) -> Self:
        if not (bool(self.vendor) == bool(self.url) != bool(self.use)):
            raise ValueError("give a vendor and its url, or a class of your own with use")
        return self

    @property
    def name(self) -> str:
        return VENDOR_NAMES[self.vendor] if self.vendor else str(self.use)

    @property
    def place(self) -> str:
        return str(self.url or self.use)
