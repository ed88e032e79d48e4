"""Take the tutorial's pictures of the desk, by working through a morning on its district.

Run `python docs/desk_pictures.py` after changing the desk's page. It needs Playwright and Chromium.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

IMAGES = Path(__file__).with_name("images")
JAXPDEL = [sys.executable, "-m", "jaxpdel"]
PREPARATION = ("init places.xlsx places=true", "roads places.xlsx speed=30 out=district.xlsx")


@contextmanager
def _tutorials_desk() -> Iterator[str]:
    """Serve the tutorial's workbook, and give the address."""
    with tempfile.TemporaryDirectory() as folder:
        for command in PREPARATION:
            subprocess.run([*JAXPDEL, *command.split()], cwd=folder, check=True)
        words = [*JAXPDEL, "desk", "district.xlsx", "port=0", "browser=false"]
        with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as desk:
            try:
                addresses = (re.search(r"http://\S+", line) for line in desk.stdout or ())
                yield next(found[0] for found in addresses if found)
            finally:
                desk.terminate()


def _press(page: Page, label: str) -> None:
    page.get_by_role("button", name=label).first.click()


def _send_form(page: Page) -> None:
    page.locator("dialog [type=submit]").click()
    question = page.get_by_role("button", name="Made as planned")
    question.or_(page.locator("main[aria-busy=false]")).wait_for()
    if question.count():
        question.click()
    page.locator("dialog").first.wait_for(state="detached")


def _take(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    # A palette makes the file a third of the size.
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(IMAGES / f"desk-{name}.png", optimize=True)


def _work_through_a_morning(page: Page) -> None:
    _press(page, "Make the first plan")
    _send_form(page)
    _press(page, "Accept this plan")
    page.get_by_role("heading", name="Orders", exact=True).wait_for()

    page.get_by_role("link", name="Today").click()
    _press(page, "As planned: Lorry 1")
    page.get_by_text("Reported").wait_for()
    _press(page, "Differently…: Lorry 1")
    page.get_by_label("Time").fill("910")
    _send_form(page)
    _take(page, "today")

    page.get_by_role("link", name="News").click()
    _press(page, "Road closed or open")
    page.get_by_label("Road", exact=True).select_option(label="Harbour - Fernhill")
    page.get_by_label("Time").fill("930")
    _send_form(page)
    _press(page, "Dismiss")
    _take(page, "news")

    page.get_by_role("link", name="Plan", exact=True).click()
    _press(page, "Plan again")
    _send_form(page)
    page.get_by_role("button", name="Accept this plan").wait_for()
    _take(page, "plan")
    _press(page, "Accept this plan")
    page.get_by_role("heading", name="Orders", exact=True).wait_for()
    _take(page, "orders")


def main() -> None:
    """Write the four pictures."""
    with _tutorials_desk() as address, sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=program, args=["--no-sandbox"])
        page = browser.new_page(viewport={"width": 1100, "height": 780})
        page.set_default_timeout(120_000)
        page.goto(address)
        _work_through_a_morning(page)


if __name__ == "__main__":
    main()
