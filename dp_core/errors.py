"""Errors a user can act on. Each message names the cause and the remedy."""


class PricingError(Exception):
    """Bad input or an impossible request."""


class DataError(PricingError):
    """A sales table or catalog cannot be used as it is."""


class ConfigError(PricingError):
    """A setting is unknown or out of range."""


class WorkspaceError(PricingError):
    """A workspace is missing, busy, damaged or of a newer format."""


class SolverError(PricingError):
    """A basket could not be priced within its rules."""
