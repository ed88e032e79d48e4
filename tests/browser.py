"""Open a written page in a real browser."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def opened(path, fragment="", width=1100):
    """The page in the system's Chromium, offline. Any error on it fails."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--no-sandbox"])
        page, errors = browser.new_page(offline=True, viewport={"width": width, "height": 800}), []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(path.resolve().as_uri() + fragment)
        yield page
        browser.close()
    assert errors == []


def rendered(path, fragment=""):
    """The page's HTML after its scripts have run."""
    with opened(path, fragment) as page:
        return page.content()
