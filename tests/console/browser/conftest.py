from contextlib import closing

import chromium
import pytest
from page import LISTEN, Page
from staged import Hearing, Staged


@pytest.fixture(scope="module")
def browser(require):
    require(chromium.is_installed(), "chromium and chromium-driver")
    with chromium.start() as driver:
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": LISTEN})
        yield driver


@pytest.fixture
def watch():
    with closing(Staged()) as staged:
        yield staged


@pytest.fixture
def hearing():
    """A module may give this as its `watch`."""
    with closing(Hearing()) as station:
        yield station


@pytest.fixture
def page(browser, watch):
    page = Page(browser, watch.console.url)
    page.shows("#watch-state", "Watching channel 70")
    page.find("h1").click()  # which allows sound
    yield page
    assert browser.find_elements("css selector", "img, b") == []
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []
