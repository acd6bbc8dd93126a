"""Exports that are recognised by their headers and need no settings."""

from dp_core.files.vendors.amazon import AMAZON_LISTINGS, AMAZON_ORDERS
from dp_core.files.vendors.clover import CLOVER_INVENTORY
from dp_core.files.vendors.ebay import EBAY_ORDERS, EBAY_TRANSACTIONS
from dp_core.files.vendors.etsy import ETSY_LISTINGS, ETSY_SOLD_ITEMS
from dp_core.files.vendors.magento import MAGENTO_PRODUCTS
from dp_core.files.vendors.shopify import SHOPIFY_ANALYTICS, SHOPIFY_ORDERS, SHOPIFY_PRODUCTS
from dp_core.files.vendors.square import SQUARE_ITEM_SALES, SQUARE_LIBRARY
from dp_core.files.vendors.woocommerce import WOOCOMMERCE_ORDERS, WOOCOMMERCE_PRODUCTS

VENDORS = (
    *(SHOPIFY_ORDERS, *SHOPIFY_PRODUCTS, SHOPIFY_ANALYTICS, WOOCOMMERCE_PRODUCTS, *WOOCOMMERCE_ORDERS),
    *(SQUARE_ITEM_SALES, SQUARE_LIBRARY, AMAZON_ORDERS, AMAZON_LISTINGS, ETSY_SOLD_ITEMS, ETSY_LISTINGS),
    *(EBAY_TRANSACTIONS, EBAY_ORDERS, CLOVER_INVENTORY, MAGENTO_PRODUCTS),
)
