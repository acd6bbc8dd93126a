"""One reader for each format. Each gives a layout and the cells that it asks for."""
