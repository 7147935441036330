"""Real Chromium, through Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright


def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium_page():
    expect.set_options(timeout=90_000)
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=["--disable-gpu"])
        context = browser.new_context(viewport={"width": 1180, "height": 760})
        context.set_default_timeout(90_000)
        context.on(
            "request",
            lambda r: (
                r.url.startswith(("http://127.0.0.1", "data:", "file:")) or faults.append(r.url)
            ),
        )
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
        browser.close()
    assert not faults
