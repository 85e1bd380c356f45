"""A signed-in user, over HTTP."""

import json
import re
import secrets
import urllib.request
from typing import Any
from urllib.parse import urlencode

from benchmarks import market
from benchmarks.platform.services import PATIENCE_SECONDS, wait_for


class Visitor:
    def __init__(self, url: str, session: str) -> None:
        token = secrets.token_hex(16)
        self._url, self._headers = url, {"Cookie": f"sessionid={session}; csrftoken={token}", "X-CSRFToken": token}

    def _open(self, path: str, data: bytes | None = None) -> tuple[str, str]:
        request = urllib.request.Request(self._url + path, data, self._headers)
        with urllib.request.urlopen(request, timeout=PATIENCE_SECONDS) as response:
            return response.url.removeprefix(self._url), response.read().decode("utf-8-sig")

    def get(self, path: str) -> str:
        """Raises OSError unless that very page is served."""
        reached, text = self._open(path)
        if reached != path:
            raise OSError(f"{path} led to {reached}")
        return text

    def post(self, path: str, **fields: object) -> str:
        """Returns the path that it leads to."""
        return self._open(path, urlencode(fields).encode())[0]

    def click_value(self, portfolio: int) -> int:
        """With the form's defaults. Returns the run's id."""
        fields = {"date": market.TODAY, "currency": "EUR", "parameter_set": 1, "compares_models": "on"}
        (run,) = re.findall(r"^/runs/(\d+)/$", self.post(f"/portfolios/{portfolio}/value/", **fields))
        return int(run)

    def progress(self, run: int) -> dict[str, Any]:
        return dict(json.loads(self.get(f"/runs/{run}/progress")))

    def wait_for_results(self, run: int) -> None:
        wait_for(f"the end of run {run}", lambda: self.progress(run)["finished"], 0.2)
