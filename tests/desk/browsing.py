"""Work the desk's page in a real browser, by the labels that a dispatcher sees."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.desk.serving import JAXPDEL, served

PATIENCE = 180_000  # milliseconds, since the machine may be busy
DESKTOP, PHONE = 1280, 390


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--no-sandbox"])
        yield browser
        browser.close()


class Tab:
    """One tab with the desk's page. It collects the errors of scripts and of the page's policy."""

    def __init__(self, context, desk):
        self.desk, self.page, self.errors = desk, context.new_page(), []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)
        self.page.goto(f"http://127.0.0.1:{desk.port}/")
        self.status = self.page.get_by_role("status")
        self.dialog = self.page.get_by_role("dialog").last
        self.view = self.page.locator("section:visible")
        self.settle()

    def _note(self, message):
        if not message.text.startswith("Failed to load resource"):  # as every refusal does
            self.errors.append(message.text)

    def settle(self):
        expect(self.page.locator("main")).to_have_attribute("aria-busy", "false")

    def another(self):
        tab = Tab(self.page.context, self.desk)
        tab.page.on("pageerror", lambda error: self.errors.append(str(error)))
        return tab

    def show(self, view):
        self.page.get_by_role("navigation").get_by_role("link", name=view).click()
        expect(self.page.get_by_role("heading", level=1)).to_have_text(view)

    def press(self, label, within=None):
        (within or self.view).get_by_role("button", name=label).first.click()

    def card(self, vehicle):
        return self.view.get_by_role("article", name=vehicle, exact=True)

    def stop(self, vehicle, text=""):
        """A vehicle's first stop with this text."""
        return self.card(vehicle).get_by_role("listitem").filter(has_text=text).first

    def fill(self, fields):
        for label, value in fields.items():
            field = self.dialog.get_by_label(label, exact=True)
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(str(value))

    def submit(self, fields=(), unreported=None):
        """Fill in the open form and send it. Give `unreported` as the answer, if that is asked."""
        self.fill(dict(fields))
        self.dialog.locator("[type=submit]").click()
        question = self.page.get_by_role("dialog", name="Were these stops made?")
        expect(question.or_(self.page.locator("main[aria-busy=false]"))).to_be_visible()
        if unreported and question.count():
            self.press(unreported, question)
            self.settle()

    def save(self, fields=(), unreported=None):
        """Submit a form that must be accepted, and give the confirmation."""
        self.submit(fields, unreported)
        assert self.page.get_by_role("dialog").all_inner_texts() == []
        return self.status.inner_text()

    def start_planning(self, fields=(), unreported=None):
        self.show("Plan")
        self.view.locator("button.primary").click()
        self.save({"Search": "Quick"} | dict(fields), unreported)

    def accept(self):
        self.press("Accept this plan")
        expect(self.page.get_by_role("heading", level=1)).to_have_text("Orders")

    def plan_and_accept(self, fields=(), unreported=None):
        self.start_planning(fields, unreported)
        self.accept()

    def click_map_between(self, first, second):
        """Click half way between two sites, which is on the road if one joins them."""
        self.page.locator("#map").scroll_into_view_if_needed()
        markers = self.page.locator("#map .marker")
        boxes = [
            markers.filter(has=self.page.locator(f'title:text-is("{site}")')).bounding_box()
            for site in (first, second)
        ]
        x = sum(box["x"] + box["width"] / 2 for box in boxes) / 2
        y = sum(box["y"] + box["height"] / 2 for box in boxes) / 2
        self.page.mouse.click(x, y)

    def scrolls_sideways(self):
        return self.page.evaluate(
            """() => [document.documentElement, ...document.querySelectorAll("dialog")]
                .some((box) => box.scrollWidth > box.clientWidth)"""
        )


@contextmanager
def desk_in(browser, path, *options, width=DESKTOP, height=800):
    """Start a desk, and open its page. Any error on the page fails."""
    with (
        served(JAXPDEL, path, *options) as desk,
        browser.new_context(
            viewport={"width": width, "height": height},
            permissions=["clipboard-read", "clipboard-write"],
            timezone_id="America/New_York",  # whose clocks change in March, unlike the desk's
        ) as context,
    ):
        context.set_default_timeout(PATIENCE)
        tab = Tab(context, desk)
        yield tab
    assert tab.errors == []
