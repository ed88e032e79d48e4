import os
import shutil
import subprocess

import pytest


def rendered(page, fragment=""):
    """The page's DOM after its scripts ran in headless Chromium. Any console error fails."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += [
        "--enable-logging=stderr",
        f"--user-data-dir={page.parent / '.profile'}",
        "--dump-dom",
    ]
    url = page.resolve().as_uri() + fragment
    done = subprocess.run(
        [chromium, *flags, url], capture_output=True, text=True, check=True, timeout=120
    )
    assert "CONSOLE" not in done.stderr
    return done.stdout
