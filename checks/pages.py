"""Opens the site from disk in headless Chromium, and uses it. Leaves pictures in target/pages/."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

OUT = Path("target/pages").resolve()
SITE = OUT / "outputs/site"
PHONE, DESK, PAPER = 375, 1200, 720


def require(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"failed: {what}")


def check_layout(page: Page, path: Path) -> None:
    page.goto(path.as_uri())
    require(page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), f"{path.name}: figures load")
    for link in page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))"):
        if link.startswith("#"):
            require(page.evaluate("id => !!document.getElementById(decodeURI(id))", link[1:]), f"{path.name}: {link}")
        else:
            require(link.startswith("https:") or (SITE / link).exists(), f"{path.name}: {link}")
    for name, width in [("print", PAPER), ("phone", PHONE), ("desk", DESK)]:
        page.emulate_media(media="print" if name == "print" else "screen")
        page.set_viewport_size({"width": width, "height": 900})
        require(page.evaluate("document.documentElement.scrollWidth") <= width, f"{path.name}: fits {name}")
        page.screenshot(path=OUT / f"{path.stem}-{name}.png", full_page=True)


def check_use(page: Page) -> None:
    page.goto((SITE / "index.html").as_uri())
    page.click("table a[href='aromolaran.html']")
    require(page.locator("math mfrac, math msub").count() > 0, "equations are typeset")
    page.check("#show-untestable")
    shown = page.locator("tbody tr:visible")
    require(shown.count() > 0 and all("untestable" in text for text in shown.all_inner_texts()), "the filter")
    page.check("#show-differs")
    page.locator("summary:visible", has_text="slope").click()
    page.locator("a[href='#parameter-V']:visible").first.click()
    require(page.locator("#parameter-V").is_visible(), "a claim leads to its parameters")
    page.screenshot(path=OUT / "filtered.png", full_page=True)


def main(program: str) -> None:
    subprocess.run([program, "reproduce", "all", "--offline", "--out", OUT], check=True, capture_output=True)
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_context(offline=True).new_page()
        faults: list[str] = []
        page.on("request", lambda request: faults.extend([] if request.url.startswith("file:") else [request.url]))
        page.on("console", lambda message: faults.append(message.text))
        paths = sorted(SITE.glob("*.html"))
        for path in paths:
            check_layout(page, path)
        check_use(page)
        require(not faults, f"nothing is fetched or logged: {faults}")
    print(f"{len(paths)} pages pass")


if __name__ == "__main__":
    main(sys.argv[1])
