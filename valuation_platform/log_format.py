"""One JSON object a line, with every secret taken out, whichever library wrote it."""

import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote, unquote

from pythonjsonlogger.core import RESERVED_ATTRS
from pythonjsonlogger.json import JsonFormatter

_HIDDEN = "[hidden]"
# Each keeps its first group, and hides the rest.
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(://[^\s:/@]*:)[^\s/]+(?=@)",
        r"\b(vp_)[\w-]{20,}",
        r"(\bBearer )\S+",
        r"((?:/|%2F)reset(?:/|%2F))[\w%/-]+",
        r"((?:password\d?|secret|sessionid|token)['\"]?(?:=|: (?=\[?['\"]))\[?)(?:'[^']*'|\"[^\"]*\"|[^\s&;]+)",
        r"(pbkdf2_sha256\$)\S+",
    )
]


class Formatter(JsonFormatter):
    def __init__(self, secrets: Iterable[str | None]) -> None:
        super().__init__(
            ["levelname", "name", "process", "message"],
            rename_fields={"levelname": "level", "name": "logger", "exc_info": "traceback"},
            # Django attaches the request, and Celery a copy of its message.
            reserved_attrs=[*RESERVED_ATTRS, "request", "data"],
            timestamp="time",
        )
        spellings = {spell(secret) for secret in secrets if secret for spell in (str, unquote, _quoted)}
        self._secrets = sorted(spellings, key=len, reverse=True)

    def process_log_record(self, log_data: dict[str, Any]) -> dict[str, Any]:
        log_data["time"] = log_data["time"].isoformat()
        for name, each in log_data.items():
            if name not in ("time", "level", "logger") and not isinstance(each, int | float | None):
                log_data[name] = self._clean(str(each))
        return log_data

    def _clean(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        for pattern in _PATTERNS:
            text = pattern.sub(rf"\1{_HIDDEN}", text)
        return text


def _quoted(secret: str) -> str:
    return quote(secret, safe="")
