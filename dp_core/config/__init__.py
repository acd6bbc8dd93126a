"""The settings of maxrev.toml."""

from dp_core.config.rules import Rules
from dp_core.config.settings import Compute, Export, Holdout, Notify, Policy, Settings, Source, parse_settings

__all__ = ["Compute", "Export", "Holdout", "Notify", "Policy", "Rules", "Settings", "Source", "parse_settings"]
