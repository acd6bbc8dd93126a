"""Shopify's GraphQL Admin API: its token, its budget of points, and its bulk queries."""

import json
import time
from collections.abc import Iterator
from typing import Any

import httpx

from dp_core.connectors import web
from dp_core.connectors.keys import Keys, required
from dp_core.connectors.web import AccessDenied, Site

VERSION = "2026-10"
TOKEN_NAME = "MAXREV_SHOPIFY_TOKEN"
CLIENT_NAMES = ("MAXREV_SHOPIFY_CLIENT_ID", "MAXREV_SHOPIFY_CLIENT_SECRET")
BULK_SECONDS = 4 * 3600
LONGEST_POLL_SECONDS = 15
NOT_JSON = "Its address is the one that ends in .myshopify.com, under Settings > Domains."
WRONG_KEY = (
    "Shopify refused the key. Copy the client id and secret again from the Dev Dashboard, and check that the app is "
    "installed in this shop."
)
START_BULK = """mutation ($query: String!) {
  bulkOperationRunQuery(query: $query) { bulkOperation { id } userErrors { message } }
}"""
POLL_BULK = "query ($id: ID!) { bulkOperation(id: $id) { status errorCode objectCount url } }"
type Json = dict[str, Any]


def missing_scope(what: str) -> AccessDenied:
    return AccessDenied(
        f"The Shopify app lacks a permission: {what}. Add it to the app's scopes in the Dev Dashboard, release that "
        "version, and approve it in the shop."
    )


class AdminApi:
    def __init__(self, url: str, keys: Keys) -> None:
        self.url = url
        self.site = Site(url)
        self.answered_as = VERSION  # Shopify moves on to another once this one is retired
        self._token = required(keys, TOKEN_NAME)[0] if keys.get(TOKEN_NAME) else ""
        self._client = [] if self._token else required(keys, *CLIENT_NAMES)
        self._not_before = 0.0
        self.site.secrets += filter(None, [self._token, *self._client])

    def _renew_token(self) -> None:
        grant = {"grant_type": "client_credentials", "client_id": self._client[0], "client_secret": self._client[1]}
        response = self.site.request("POST", f"{self.url}/admin/oauth/access_token", dict, data=grant)
        if response.status_code in (400, 401, 403):
            raise AccessDenied(WRONG_KEY)
        self._token = self._json_of(response)["access_token"]
        self.site.secrets.append(self._token)

    def _post(self, body: Json, repeatable: bool) -> httpx.Response:
        url = f"{self.url}/admin/api/{VERSION}/graphql.json"
        time.sleep(max(self._not_before - time.monotonic(), 0))
        if not self._token:
            self._renew_token()
        return self.site.request(
            "POST", url, lambda: {"X-Shopify-Access-Token": self._token}, repeatable=repeatable, json=body
        )

    def _json_of(self, response: httpx.Response) -> Json:
        if response.status_code in (401, 403):
            raise AccessDenied(WRONG_KEY)
        if response.status_code in (402, 423):
            raise AccessDenied(f"Shopify has frozen or locked {self.site.host}. See to that in its admin.")
        answer = self.site.json_of(response, NOT_JSON)
        if response.status_code != 200 or not isinstance(answer, dict):
            raise AccessDenied(f"{self.site.host} answered with HTTP {response.status_code}. {NOT_JSON}")
        return answer

    def call(self, query: str, /, *, repeatable: bool = True, **variables: object) -> Json:
        """Shopify reports throttling, and its own faults, inside HTTP 200."""
        body = {"query": query, "variables": variables}
        for attempt in range(web.ATTEMPTS):
            response = self._post(body, repeatable)
            if response.status_code == 401 and self._client:  # such a token lasts a day
                self._token = ""
                response = self._post(body, repeatable)
            answer = self._json_of(response)
            self.answered_as = response.headers.get("x-shopify-api-version", VERSION)
            self._pace(answer.get("extensions", {}).get("cost"))
            if not (errors := answer.get("errors")):
                return dict(answer["data"])
            codes = {each.get("extensions", {}).get("code") for each in errors}
            said = self.site.quote(errors[0].get("message"))
            if "ACCESS_DENIED" in codes:
                raise missing_scope(said)
            if codes.isdisjoint(("THROTTLED", "INTERNAL_SERVER_ERROR")):
                raise AccessDenied(f"Shopify refused a query ({said}). A newer maxrev may be needed.")
            if codes != {"THROTTLED"} and not repeatable:
                break
            self._not_before = max(self._not_before, time.monotonic() + web.backoff(attempt))
        raise self.site.unavailable(f"cannot serve a request just now ({said})")

    def _pace(self, cost: Json | None) -> None:
        """The next call waits until the budget would cover another like this one."""
        if cost:
            budget = cost["throttleStatus"]
            lacking = cost["requestedQueryCost"] - budget["currentlyAvailable"]
            self._not_before = time.monotonic() + max(lacking, 0) / budget["restoreRate"]

    def bulk(self, query: str) -> Iterator[Json]:
        """Its objects in any order, each child with its `__parentId`. It raises at the end if any was missing."""
        started = self.call(START_BULK, query=query)["bulkOperationRunQuery"]
        if started["userErrors"]:
            raise self.site.unavailable(f"did not start an export ({self.site.quote(started['userErrors'][0])})")
        operation = self._finished(started["bulkOperation"]["id"])
        count = 0
        if url := operation["url"]:
            if not url.startswith(("https://", f"{self.url}/")):
                raise AccessDenied("Shopify named an export at an address that is not encrypted.")
            with self.site.lines_of(url) as lines:
                for line in lines:
                    try:
                        found = json.loads(line)
                    except ValueError:
                        break
                    count += 1
                    yield found
        if count != int(operation["objectCount"]):
            raise self.site.unavailable("gave only a part of an export")

    def _finished(self, operation_id: str) -> Json:
        deadline, wait = time.monotonic() + BULK_SECONDS, web.backoff(0)
        while time.monotonic() < deadline:
            time.sleep(wait)
            wait = min(1.5 * wait, LONGEST_POLL_SECONDS)
            operation = self.call(POLL_BULK, id=operation_id)["bulkOperation"]
            if operation["status"] == "COMPLETED":
                return dict(operation)
            if operation["errorCode"] == "ACCESS_DENIED":
                raise missing_scope("one of read_orders, read_products and read_inventory")
            if operation["status"] not in ("CREATED", "RUNNING"):
                raise self.site.unavailable(f"broke an export off ({operation['errorCode'] or operation['status']})")
        raise self.site.unavailable("does not finish an export")
