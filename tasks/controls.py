"""A person's decision, as a task."""

from collections.abc import Callable

from dp_core.operations.approval import Decided, carry_out
from dp_core.reporting.section import Section
from dp_core.store.workspace import Workspace
from tasks.artifacts import log_section
from tasks.base import retried_task


# Not retried: a second rollback would go one publication further back.
@retried_task("decide")
def _decide(action: Callable[..., str], workspace: str, who: str, note: str, **details: object) -> Decided:
    decided = carry_out(action, Workspace.open(workspace), who or "Prefect UI", note, **details)
    log_section(Section("decision", "Decision", [decided.said]))
    return decided


decide = _decide.with_options(retries=0)
