"""The outputs, in the light of the other settings."""

from collections.abc import Sequence
from urllib.parse import quote

from dscwatch.config.document import Document
from dscwatch.config.output_urls import make_output, refuse_shared_logs
from dscwatch.config.watch import located
from dscwatch.publish.transports.appended_file import AppendedFile

_KEY = ("outputs",)


def settled_outputs(document: Document, urls: Sequence[str], *, recorded: bool) -> tuple[str, ...]:
    if recorded:
        try:
            refuse_shared_logs(urls, "a file: source plays old ones")
        except ValueError as error:
            raise document.error(_KEY, error) from None
    return tuple(_with_full_path(document, url) for url in urls)


def _with_full_path(document: Document, url: str) -> str:
    transport = make_output(url).transport
    if not isinstance(transport, AppendedFile) or transport.path.is_absolute():
        return url
    _, mark, query = url.strip().partition("?")
    return f"file:{quote(str(located(document, _KEY, transport.path)))}{mark}{query}"
