import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import stacks
from tests.support.journeys import Journey

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return stacks.install_wheel(tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="session")
def embedded(tmp_path_factory, installed):
    with stacks.embedded_demo(tmp_path_factory.mktemp("embedded"), installed) as stack:
        yield stack


@pytest.fixture(scope="session")
def composed(tmp_path_factory):
    with stacks.composed(tmp_path_factory.mktemp("composed")) as stack:
        yield stack


@pytest.fixture(params=["embedded", "composed"])
def stack(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def chromium():
    path = (
        os.environ.get("CHROMIUM")
        or shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    stacks.require(path, "Chromium on PATH, or its path in CHROMIUM")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def journey(chromium, stack, request):
    """A signed-in admin. Any script error, policy breach, failed request or request to another host fails the test."""
    page = chromium.new_page(viewport={"width": 1280, "height": 800})
    faults = []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
    page.on("request", lambda sent: sent.url.startswith((stack.url, "data:")) or faults.append(sent.url))
    journey = Journey(page, stack, request.node.name)
    journey.sign_in("admin")
    yield journey
    page.close()
    assert faults == []
