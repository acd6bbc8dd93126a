"""The policies by name, and which of them prices which item."""

from collections.abc import Mapping

import numpy as np

from dp_core.arrays import Mask
from dp_core.config import Settings
from dp_core.policies.base import Arm, Policy
from dp_core.policies.paper_ts import PaperThompson
from dp_core.policies.passive import Passive
from dp_core.policies.robust import Robust
from dp_core.policies.thompson import Thompson

POLICIES: Mapping[str, Policy] = {policy.name: policy for policy in (Thompson(), PaperThompson(), Passive(), Robust())}


def policies_in_use(settings: Settings) -> list[Policy]:
    holdout = settings.holdout
    if holdout.share and holdout.policy:
        return [POLICIES[holdout.policy], POLICIES[settings.policy]]
    return [POLICIES[settings.policy]]


def arms_of(settings: Settings, held_out: Mask, sampled: Mask) -> tuple[Arm, ...]:
    """A holdout with a policy of its own is an arm of its own, even if that is the shop's policy too."""
    policies = policies_in_use(settings)
    priced = [held_out, ~held_out] if len(policies) > 1 else [np.ones(len(sampled), bool)]
    return tuple(Arm(policy, items, items & sampled) for policy, items in zip(policies, priced, strict=True))
