"""Exports that are recognised by their headers and need no settings."""

from dp_core.files.vendors.shopify import SHOPIFY_ORDERS, SHOPIFY_PRODUCTS
from dp_core.files.vendors.square import SQUARE_ITEM_SALES
from dp_core.files.vendors.woocommerce import WOOCOMMERCE_PRODUCTS

VENDORS = (SHOPIFY_ORDERS, *SHOPIFY_PRODUCTS, WOOCOMMERCE_PRODUCTS, SQUARE_ITEM_SALES)
