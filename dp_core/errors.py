"""Errors a user can act on. Each message names the cause and the remedy."""


class PricingError(Exception):
    """Bad input or an impossible request: the base of every error that maxrev raises on purpose.

    The message is a sentence for the user. The command prints it and exits with 1, and no task retries it.
    """


class DataError(PricingError):
    """A sales table or catalog cannot be used as it is. Nothing of it has been kept.

    The message names the column and the first row at fault.
    """


class ConfigError(PricingError):
    """A setting is unknown or out of range. The message gives its key; docs/configuration.md lists them all."""


class WorkspaceError(PricingError):
    """A workspace is missing, busy, damaged or of a newer format. `Engine`, which has none, never raises it."""


class SolverError(PricingError):
    """A solver broke down on a basket.

    A pricing day does not pass it on: the basket keeps its shelf prices, and their reasons quote the message.
    """
