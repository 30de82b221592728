"""A real Chromium, found on PATH."""

import json
import os
import shutil
from contextlib import contextmanager

import pytest

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


OVERLAPS = """() => {
  const texts = [...document.querySelectorAll(".jt text")].map((t) => [t, t.getBoundingClientRect()]);
  const boxes = texts.filter(([, box]) => box.width);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom - 2 && b.top < a.bottom - 2;
  const frame = (t) => t.closest("g:has(> rect)")?.querySelector("rect").getBoundingClientRect();
  const cut = boxes.filter(([t, a]) => frame(t) && (a.right > frame(t).right + 1 || a.left < frame(t).left - 1));
  const crossing = boxes.filter(([, a], i) => boxes.slice(0, i).some(([, b]) => meet(a, b)));
  return [...cut, ...crossing].map(([t]) => t.textContent);
}"""
"""The texts of a drawing that run into another, or out of their box."""


def program(*names):
    """The first that is on PATH. Without one the test skips, except in CI."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on PATH")
    return found


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    # The full browser builds an unseen window for each page, which takes longer than most tests do.
    path = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, origin, allowed=None, **options):
    """A page that must raise no dialog, ask for nothing outside `origin`, and log no error unless `allowed`."""
    context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith((origin, "data:")) or faults.append(request.url))
    try:
        yield page
    finally:
        context.close()
    assert [fault for fault in faults if allowed is None or allowed not in fault] == []


def settled(page):
    """The explorer's page, once it has drawn its view and listed the findings, if it shows any."""
    page.wait_for_selector('body[aria-busy="false"]:is([data-view="compare"], :has(#findings[aria-busy="false"]))')
    return page


def listed(page):
    """The items of each finding in the explorer's list."""
    lights = settled(page).locator("[data-light]").evaluate_all("all => all.map((button) => button.dataset.light)")
    return [json.loads(items) for items in lights]


def choose(page, box, text):
    """Types in a box with completion, and takes the first choice."""
    from playwright.sync_api import expect

    page.fill(box, text)
    page.press(box, "Enter")
    expect(page.locator(box)).to_have_value("")
    settled(page)
