"""Read a shop's sales and catalog files into canonical, typed tables."""
