"""Errors a user can act on. Each message names the cause and the remedy."""


class PricingError(Exception):
    """Bad input or an impossible request: the base of every error that maxrev raises on purpose.

    The message is a sentence for the user. The command prints it and exits with 1, and no task retries it.

    Example:
        >>> try:
        ...     shop.approve()
        ... except maxrev.PricingError as error:
        ...     print(error)
        No run waits for approval, as no day has been priced. First: maxrev run
    """


class DataError(PricingError):
    """A sales table or catalog cannot be used as it is. Nothing of it has been kept.

    The message names the column and the first row at fault.

    Example:
        >>> shop.ingest("absent.csv")
        Traceback (most recent call last):
        dp_core.errors.DataError: absent.csv: there is no such file or folder. Check the path.
    """


class ConfigError(PricingError):
    """A setting is unknown or out of range. The message gives its key; docs/configuration.md lists them all.

    Example:
        >>> maxrev.Engine({"sead": 1})
        Traceback (most recent call last):
        dp_core.errors.ConfigError: Bad setting in the configuration: sead is not a setting (did you mean seed?)...
    """


class WorkspaceError(PricingError):
    """A workspace is missing, busy, damaged or of a newer format. `Engine`, which has none, never raises it.

    Example:
        >>> maxrev.Shop.open("elsewhere")
        Traceback (most recent call last):
        dp_core.errors.WorkspaceError: elsewhere is not a maxrev workspace...
    """


class PartError(PricingError):
    """A forecaster, rule, source or destination of your own is missing, raised an error, or gave an unusable answer.

    The message names the part, and `__cause__` is the error that it raised. Nothing is lost: mend it and try again.

    Example:
        >>> shop.what_if({"forecasters": [{"use": "absent:Median"}]})
        Traceback (most recent call last):
        dp_core.errors.PartError: The forecaster absent:Median cannot be found...
    """


class SolverError(PricingError):
    """A solver broke down on a basket.

    A pricing day does not pass it on: the basket keeps its shelf prices, and their reasons quote the message.

    Example:
        >>> shop.run("2025-03-03").summary["failures"]  # by basket, the message of each
        {}
    """
