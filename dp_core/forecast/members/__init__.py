"""The ensemble's members. Each is in the file of its name."""

from dp_core.forecast.member import Member
from dp_core.registry import registered

MEMBER_NAMES = (
    "ewma",  # simple exponential smoothing
    "arima",
    "ar",
    "logistic",
    "state_space",
)
MEMBERS: tuple[type[Member], ...] = tuple(registered(Member, __name__, name) for name in MEMBER_NAMES)
