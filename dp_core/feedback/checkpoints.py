"""Where learning can resume.

What has been learned is a function of the facts alone. A checkpoint is stored under the fingerprint of the
facts behind it, so a late or corrected sale leaves the checkpoints after it unused, and learning resumes
from the last one before it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from dp_core.data.keys import digest
from dp_core.data.pricing_day import PricingDay
from dp_core.data.timeline import Timeline
from dp_core.forecast.members import MEMBER_NAMES
from dp_core.parts.loading import pricing_parts
from dp_core.shelf.limits import ShelfLimits
from dp_core.state import flatten, restore

STATE_VERSION = 17  # raise it whenever learning or its state changes, so that old checkpoints go unused


@dataclass(frozen=True)
class Checkpoints:
    """A checkpoint has a `kind`, and covers the first `done` days of the timeline."""

    timeline: Timeline
    method: str  # a fingerprint of all that learning depends on besides the facts

    @classmethod
    def of(cls, day: PricingDay) -> Self:
        settings = day.settings
        learning = settings.elasticity.model_dump(exclude={"curvature"})
        shelf = (ShelfLimits.of(settings), day.timeline.one_price)
        parts = [(part.model_dump_json(), day.parts[str(part.use)]) for _, part in pricing_parts(settings)]
        return cls(day.timeline, digest(STATE_VERSION, MEMBER_NAMES, learning, shelf, day.occasions, parts))

    @cached_property
    def worth_keeping(self) -> set[int]:
        """After how many days: densest where corrections are likeliest."""
        count = len(self.timeline.days)
        weekly = count // 7 * 7
        monthly = count // 28 * 28
        return {done for done in (count - 1, weekly, weekly - 7, monthly - 28) if done > 0} | {count}

    def name(self, kind: str, done: int) -> str:
        return f"{kind}.{self._fingerprint(done)}"

    def wants(self, name: str) -> bool:
        """Whether a cache entry can still serve this timeline or a correction to it."""
        return name.rpartition(".")[2] in map(self._fingerprint, self.worth_keeping)

    def latest(self, kind: str) -> int | None:
        """How many days the most advanced checkpoint covers."""
        cache = self.timeline.history.cache
        return next((done for done in range(len(self.timeline.days), -1, -1) if cache.has(self.name(kind, done))), None)

    def resume[State](self, kind: str, done: int | None, empty: State) -> State:
        """The state after `done` days, free to be changed; `empty` if there is none."""
        if done is None:
            return empty
        return restore(empty, self.timeline.history.cache.get_copy(self.name(kind, done)))

    def offer(self, kind: str, done: int, state: object, resumed: int | None) -> None:
        """Store the state, if this point is worth keeping. It still reads from the checkpoint it was `resumed` at."""
        if done in self.worth_keeping:
            outdated = done - 2  # on a steady day, the one that has just dropped out
            spare = outdated > 0 and outdated != resumed and outdated not in self.worth_keeping
            cache = self.timeline.history.cache
            cache.put(self.name(kind, done), flatten(state), self.name(kind, outdated) if spare else None)

    def _fingerprint(self, done: int) -> str:
        return digest(self.method, self.timeline.fingerprints[done])
