import shutil

import numpy as np
import pytest

import asr
from tests.conftest import unavailable

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


# Not for the whole session: Playwright's threads would keep later tests from forking.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        unavailable("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if a page logs anything, or asks for anything but itself."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(20_000)

    def open_page(path, *, width=1366, height=900):
        page, address = context.new_page(), path.as_uri()
        page.set_viewport_size({"width": width, "height": height})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda sent: (
                sent.url == address or sent.url.startswith("blob:") or faults.append(sent.url)
            ),
        )
        page.goto(address)
        if page.locator("#data").count():
            page.wait_for_selector("body[data-ready]")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_page
    context.close()
    assert faults == []


@pytest.fixture(scope="session")
def speech():
    return asr.synthesize("seven three nine", speaker=20)


@pytest.fixture(scope="session")
def seen(digits, speech):
    return asr.inspect(digits, speech, rate=16000)


@pytest.fixture(scope="session")
def seen_in_pieces(commands):
    """Two commands, which decoding cuts apart."""
    yes, stop = (asr.synthesize(word, speaker=20) for word in ("yes", "stop"))
    return asr.inspect(commands, np.r_[yes, np.zeros(32000, np.float32), stop], rate=16000)
