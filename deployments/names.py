"""The name of a shop's deployments: its folder's, unless another shop on the same server has that."""

import uuid
import zlib
from contextlib import suppress
from pathlib import Path

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import VariableCreate
from prefect.exceptions import ObjectAlreadyExists, ObjectNotFound

from dp_core.store.atomic import write_atomically
from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing


def claim_name(workspace: Workspace, plain: str) -> str:
    owner = {"shop": _identity(workspace), "workspace": str(workspace.root)}
    own = f"{plain}-{zlib.crc32(' '.join(owner.values()).encode()):08x}"
    with get_client(sync_client=True) as client:
        return own if _served_folder(client, own) or not _claim(client, plain, owner) else plain


def _identity(workspace: Workspace) -> str:
    """Shops on different machines may have the same path."""
    path = workspace.store / "identity"
    if not path.exists():
        write_atomically(path, lambda draft: draft.write_text(uuid.uuid4().hex))
    return path.read_text()


def _served_folder(client: SyncPrefectClient, name: str) -> str | None:
    try:
        return client.read_deployment_by_name(f"{daily_pricing.name}/{name}").parameters.get("workspace")
    except ObjectNotFound:
        return None


def _claim(client: SyncPrefectClient, name: str, owner: dict[str, str]) -> bool:
    """A variable can be made only once, even by two shops that start together. A deployment is overwritten."""
    variable = f"maxrev-shop-{zlib.crc32(name.encode()):08x}"
    if not client.read_variable_by_name(variable):
        if _served_folder(client, name) not in (None, owner["workspace"]):  # by an earlier release, or a work pool
            return False
        with suppress(ObjectAlreadyExists):
            client.create_variable(VariableCreate(name=variable, value=dict(owner)))
    claim = client.read_variable_by_name(variable)
    holder = claim.value if claim and isinstance(claim.value, dict) else {}
    # A copy of the shop is another shop, but one that has moved keeps its name.
    folder = _served_folder(client, name) or str(holder.get("workspace"))
    return holder.get("shop") == owner["shop"] and (folder == owner["workspace"] or not Path(folder).exists())
