"""What the joint model has found, in words."""

import numpy as np
import pandas as pd

from dp_core.data.figures import figure
from dp_core.elasticity.joint.response import Response
from dp_core.reporting.learning import MOST_ROWS
from dp_core.reporting.section import Section
from dp_core.shelf.assortment import Assortment

NOTICEABLE_HABIT = 0.05


def substitution_section(items: Assortment, response: Response) -> Section:
    label = np.where(pd.isna(items.substitutes), items.category, items.substitutes)
    table = pd.DataFrame(
        {
            "group": np.where(pd.isna(label), "(no label)", label),
            "elasticity": response.elasticity,
            "diversion": response.diversion,
            "sd": response.diversion_sd,
        }
    )
    by_group = table.groupby(response.groups.group)
    groups = by_group.first().assign(items=by_group.size(), elasticity=by_group["elasticity"].mean())
    rows = [
        {
            "group": group["group"],
            "items": int(group["items"]),
            "item elasticity": figure(group["elasticity"]),
            "diversion": figure(group["diversion"]),
            "its sd": figure(group["sd"]),
            "group elasticity": figure(group["elasticity"] * (1 - group["diversion"])),
        }
        for _, group in groups.nlargest(MOST_ROWS, "items").iterrows()
    ]
    shared = groups[groups["items"] > 1]
    lines = [
        f"About {shared['diversion'].mean():.0%} of the sales that an item loses stay in its group, "
        f"give or take {shared['sd'].mean():.0%}; {len(shared):,} group(s) have more than one item."
        if len(shared)
        else "No item has a substitute.",
        f"A new price works {response.habit:.0%} more strongly than it will once shoppers are used to it."
        if response.habit >= NOTICEABLE_HABIT
        else "There is no clear sign that shoppers get used to prices.",
    ]
    if np.isfinite(response.horizon):
        lines.append(f"Elasticities have shifted shop-wide, so only about the last {response.horizon:.0f} days count.")
    if not np.isnan(items.cost).all():
        lines.append(f"The chance that the shop's own margins follow its demand is {response.attention:.0%}.")
    return Section("substitution", "Substitutes and habits", lines, {"Largest groups": rows})
