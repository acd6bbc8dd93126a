"""Whether the prices made money and the forecasts held, in numbers."""
