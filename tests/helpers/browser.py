"""Real headless Chromium on local files. Import the `browser` fixture into a test module to use it."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--window-size=1320,1100",
)
_PATIENCE_S = 60


class Browser:
    def __init__(self, chromium, chromedriver):
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        for flag in _FLAGS:
            options.add_argument(flag)
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.add_argument("--no-sandbox")  # Chromium will not start as root without it.
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(chromedriver))
        self._address = ""

    @classmethod
    def find(cls):
        """A new browser, or None where Chromium or its driver is not installed."""
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        chromedriver = shutil.which("chromedriver")
        return cls(chromium, chromedriver) if chromium and chromedriver else None

    def open(self, path):
        """Load a page, and wait until it is drawn."""
        self.driver.get("about:blank")
        self.problems()
        self._address = path.resolve().as_uri()
        self.driver.get(self._address)
        self.until(lambda: self.run("return 'ready' in document.body.dataset"))

    def problems(self):
        """The console's errors and warnings, and each request for anything but the page, since last asked."""
        said = [
            entry["message"]
            for entry in self.driver.get_log("browser")
            if entry["level"] in ("SEVERE", "WARNING")
        ]
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        asked = [
            each["params"]["request"]["url"]
            for each in events
            if each["method"] == "Network.requestWillBeSent"
        ]
        return said + [url for url in asked if url != self._address and not url.startswith("data:")]

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def until(self, condition):
        return WebDriverWait(self.driver, _PATIENCE_S, poll_frequency=0.05).until(lambda _: condition())

    def element(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def click(self, selector):
        self.run("arguments[0].scrollIntoView({block: 'center'})", self.element(selector))
        self.element(selector).click()

    def point_at(self, figure, x, y, click=False):
        """Move the real pointer to data coordinates of the figure in the element with this id."""
        left, top = self.driver.execute_async_script(
            """const [id, x, y, done] = arguments, place = document.getElementById(id);
            place.scrollIntoView({block: "center"});
            requestAnimationFrame(() => requestAnimationFrame(() => {
                const view = Bokeh.index.roots.find((root) => place.contains(root.el));
                const box = view.canvas_view.el.getBoundingClientRect();
                done([box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]);
            }));""",
            figure,
            x,
            y,
        )
        actions = ActionBuilder(self.driver, duration=0)
        actions.pointer_action.move_to_location(round(left), round(top) + 1).move_to_location(
            round(left), round(top)
        )
        if click:
            actions.pointer_action.click()
        actions.perform()


@pytest.fixture(scope="module")
def browser():
    found = Browser.find()
    if found is None:
        pytest.skip("chromium and chromedriver are not on the PATH")
    yield found
    found.driver.quit()
