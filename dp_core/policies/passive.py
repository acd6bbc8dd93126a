"""MAX-REV-PASSIVE: every price is set for the regression's estimate, and none is moved in order to learn."""

from dp_core.policies.base import Policy


class Passive(Policy):
    name = "passive"
