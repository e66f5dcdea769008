"""The console's page, as a test reads and works it."""

import json
import time
from contextlib import contextmanager
from urllib.request import urlopen

from daemon.running import eventually
from selenium.webdriver import ActionChains, Keys

HOSTILE = "<img src=x onerror=alert(1)><b>Fox</b>"
PHONE = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
ON_ITS_SIDE = PHONE | {"width": 740, "height": 360}
SETTLE_S = 0.45  # for so long a press spares what has come into sight

# Notes each playing loop. Its length is 0.5 s for distress, 1 s for its acknowledgement and 2 s for a notice.
LISTEN = """
window.playing = new Set();
for (const [method, note] of [["start", "add"], ["stop", "delete"]]) {
  const real = AudioBufferSourceNode.prototype[method];
  AudioBufferSourceNode.prototype[method] = function () { playing[note](this); real.call(this); };
}
"""


class Page:
    def __init__(self, browser, url, daemon=None):
        self.browser, self.url, self.daemon = browser, url, daemon
        self.run = browser.execute_script
        browser.get("about:blank")
        browser.get_log("browser")
        browser.get(url)

    def play(self, *calls):
        self.daemon.radios["one"].play(*calls)

    def find(self, selector):
        return eventually(lambda: self.browser.find_elements("css selector", selector))[0]

    def texts(self, selector):
        """Of the visible elements."""
        visible = "[...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        texts = self.run(f"return {visible}.map(e => e.innerText)", selector)
        return [text.replace("\xa0", " ") for text in texts]

    def shows(self, selector, words):
        eventually(lambda: words in " ".join(self.texts(selector)))

    def until(self, script):
        return eventually(lambda: self.run(script))

    def hides(self, selector):
        eventually(lambda: not self.texts(selector))

    def press(self, selector):
        """As someone who has read the bar. "s" is the key."""
        time.sleep(SETTLE_S)
        if selector == "s":
            ActionChains(self.browser).send_keys("s").perform()
        else:
            self.find(selector).click()

    @contextmanager
    def sized(self, screen):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        try:
            yield
        finally:
            self.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def type(self, selector, keys):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.BACKSPACE, keys)

    def api(self, name):
        with urlopen(f"{self.url}/api/{name}") as response:
            return json.load(response)

    def loops_s(self):
        return self.run("return [...playing].map(source => source.buffer.duration)")

    def call(self, module, expression):
        return self.run(f"return import('/static/{module}.js').then(async m => {expression})")

    def centre_of(self, colour):
        """Where the chart has this colour, or None."""
        return self.run(
            """const {width, height} = chart, found = [];
            const {data} = chart.getContext("2d").getImageData(0, 0, width, height);
            for (let n = 0; n < width * height; n++)
              if (arguments[0].every((value, i) => data[4 * n + i] === value)) found.push(n);
            const mean = (of) => found.reduce((sum, n) => sum + of(n), 0) / found.length;
            return found.length ? [mean(n => n % width) - width / 2, mean(n => n / width) - height / 2] : null
            """,
            colour,
        )
