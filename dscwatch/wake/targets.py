"""The topics, chats or addresses that one Apprise URL names, and one request to one of them."""

import re
import threading
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from dscwatch.wake.notifications import Notification
from dscwatch.wake.priorities import Priority, priority_fault, priority_options
from dscwatch.wake.timed_requests import hush_libraries
from dscwatch.wake.waker import WakeError

if TYPE_CHECKING:
    from apprise import Apprise

# Apprise's own 4 s are too short for a satellite, and a message that is answered late is sent twice.
CONNECT_S, READ_S = 15.0, 30.0
# Apprise's retries would not back off, and it counts the failure of an optional service as a success.
_OVERRULED = {"retry": 0, "optional": False}
_REFUSED = "Apprise does not accept this URL: compare it with Apprise's page for the service"
_STATUS = re.compile(r"\berror=([1-5][0-9]{2})(?:[0-9]{2})?\b")  # ntfy adds two digits of its own

_loading = threading.Lock()  # Apprise finds its plugins at the first use


class Recipient:
    """Making one contacts nobody, and raises WakeError."""

    def __init__(self, url: dict[str, Any], name: str = "") -> None:
        self.name = name  # a secret. Empty if the URL has only this target
        self.fault = priority_fault(url)
        self._services: dict[Priority, Apprise] = {}
        # Shared where the options are the same, as a plugin may keep a login or a chat that it has found.
        opened: dict[str, Apprise] = {}
        for priority in Priority:
            options = priority_options(url, priority)
            if str(options) not in opened:
                opened[str(options)] = _open({"cto": CONNECT_S, "rto": READ_S} | url | options | _OVERRULED)
            self._services[priority] = opened[str(options)]
        self.timeout_s: float = sum(self._services[Priority.DISTRESS][0].request_timeout)

    def send(self, message: Notification, priority: Priority) -> None:
        """Raises WakeError."""
        result = self._services[priority].notify(
            message.body, message.title, message.kind, body_format="text"
        )
        if result:
            return
        # Of Apprise's words, only a status is sure to hold no secret.
        if found := _STATUS.search(" ".join(each.message for each in result.logs())):
            busy = found[1] == "429" or found[1] >= "500"
            cure = "wait, or add a second service" if busy else "check the URL"
            raise WakeError(f"the service answered with HTTP status {found[1]}: {cure}")
        raise WakeError("the message could not be sent: check the internet connection and the URL")


def open_targets(url: str) -> list[Recipient]:
    """Contacts nobody. Raises WakeError."""
    with _loading:
        from apprise.plugins import url_to_dict

        hush_libraries()
        if not (parsed := url_to_dict(url)):  # type: ignore[no-untyped-call]
            raise WakeError(_REFUSED)
        whole, names = Recipient(parsed), _names(parsed)
        if len(names) < 2:
            return [whole]
        try:
            return [Recipient(parsed | {"targets": [name]}, name) for name in names]
        except WakeError:  # the others must still be told
            return [whole]


def _names(url: dict[str, Any]) -> list[str]:
    from apprise.utils.parse import parse_emails

    names = url.get("targets")
    if url["schema"] in ("mailto", "mailtos"):
        # Apprise leaves the addresses of to= in one string.
        names = parse_emails(names)  # type: ignore[no-untyped-call]
    return list(dict.fromkeys(names)) if isinstance(names, list) else []


def _open(url: dict[str, Any]) -> "Apprise":
    import apprise

    # No pool of threads, which phones would share; and no logo, which is on a host of Apprise's.
    asset = apprise.AppriseAsset(async_mode=False, service_timeout=0, app_id="dscwatch", app_desc="dscwatch")
    asset.image_url_mask = asset.image_url_logo = ""
    service = apprise.Apprise(asset=asset)
    if not service.add(deepcopy(url)):  # a plugin may change what it is given
        raise WakeError(_REFUSED)
    return service
