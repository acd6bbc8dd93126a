"""Makes the connector that the settings name."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from dp_core.config.connection import Connection
from dp_core.connectors.base import Connector
from dp_core.connectors.keys import Keys, keys_for
from dp_core.connectors.shopify import Shopify
from dp_core.connectors.woocommerce import WooCommerce
from dp_core.errors import PartError, PricingError
from dp_core.parts.loading import build

VENDORS: dict[str, type[Shopify | WooCommerce]] = {"shopify": Shopify, "woocommerce": WooCommerce}


@contextmanager
def connected(connection: Connection, folder: Path, keys: Keys | None = None) -> Iterator[Connector]:
    """An answer that has not the documented form is an error that names the shop, like any other."""
    try:
        if connection.vendor and connection.url:
            own = VENDORS[connection.vendor](connection.url, keys or keys_for(folder, connection.url))
            with closing(own.site):
                yield own
        else:
            yield build(Connector, connection)
    except PricingError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and connection.vendor:
            raise  # of this machine's disk
        raise PartError(f"The connection to {connection.name} failed: {type(error).__name__}: {error}") from error
