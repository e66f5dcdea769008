"""All text can be read, and at night nothing is bright or blue."""

import pytest
from page import PHONE
from samples import ACK, ALERT, CANCEL, MAN_OVERBOARD, ROUTINE, URGENCY
from staged import RADIO, part

# WCAG 2's contrast, of each visible text and placeholder on the ground that is behind it.
TOO_FAINT = """
const paint = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
function luminance(colours, opacity = 1) {
  colours.forEach((colour, n) => {
    Object.assign(paint, {fillStyle: colour, globalAlpha: n === colours.length - 1 ? opacity : 1});
    paint.fillRect(0, 0, 1, 1);
  });
  const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  const [red, green, blue] = [...paint.getImageData(0, 0, 1, 1).data].map((value) => linear(value / 255));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
}
const hasText = (element) => [...element.childNodes].some((node) => node instanceof Text && node.data.trim());
const faint = [];
for (const element of document.querySelectorAll("body *")) {
  if (!element.checkVisibility() || !(hasText(element) || element.placeholder)) continue;
  const styles = [];
  for (let each = element; each; each = each.parentElement) styles.unshift(getComputedStyle(each));
  const grounds = ["white", ...styles.map((style) => style.backgroundColor)];
  if (element.placeholder) styles.push(getComputedStyle(element, "::placeholder"));
  const opacity = styles.reduce((product, style) => product * style.opacity, 1);
  const [ground, ink] = [luminance(grounds), luminance([...grounds, styles.at(-1).color], opacity)];
  const contrast = Math.max(ground / ink, ink / ground);
  if (contrast < 4.5) faint.push([element.outerHTML.slice(0, 80), contrast]);
}
return faint;
"""
# From a screenshot, since styles do not show what the browser draws for itself.
MOST_OF_EACH_COLOUR = """
const bytes = Uint8Array.from(atob(arguments[0]), (character) => character.charCodeAt(0));
return createImageBitmap(new Blob([bytes])).then((image) => {
  const paint = new OffscreenCanvas(image.width, image.height).getContext("2d");
  paint.drawImage(image, 0, 0);
  const most = [0, 0, 0, 0], {data} = paint.getImageData(0, 0, image.width, image.height);
  for (let n = 0; n < data.length; n++) most[n % 4] = Math.max(most[n % 4], data[n]);
  return most;
});
"""
SHOW_ALL = """
document.documentElement.dataset.palette = arguments[0];
dispatchEvent(new Event("palettechange"));
document.querySelectorAll(".banner").forEach((each) => (each.hidden = false));
document.querySelectorAll("details").forEach((each) => (each.open = true));
document.body.classList.add("stale");
indications.style.transition = "none";
return new Promise(requestAnimationFrame);
"""


@pytest.fixture
def watch(hearing):
    return hearing


@pytest.fixture
def busy(page, watch):
    parts = [part(kind, kind, state, "why") for kind, state in [("speaker", "proven"), ("phone", "failing")]]
    test = {"time": parts[0]["time"], "running": True, "results": []}
    watch.health = {"parts": parts, "test": test, "radios": [RADIO | {"can_accept_floor": True}]}
    for symbols in (ALERT, ACK, CANCEL, URGENCY, MAN_OVERBOARD, (*ALERT[:2], None, *ALERT[3:]), ROUTINE):
        watch.hear(symbols)
    page.shows("#indications", "more")
    return page


def test_all_text_has_a_contrast_of_at_least_four_and_a_half(busy):
    busy.run("document.querySelectorAll('dialog').forEach((each) => each.show())")
    for palette in ("night", "dusk", "day"):
        busy.run(SHOW_ALL, palette)
        assert busy.run(TOO_FAINT) == [], palette


@pytest.mark.slow
def test_no_control_is_bright_or_blue_at_night(busy):
    def assert_dark():
        _, green, blue, _ = busy.run(MOST_OF_EACH_COLOUR, busy.browser.get_screenshot_as_base64())
        assert green < 150
        assert blue < 20

    with busy.sized(PHONE | {"height": 3000}):
        busy.run(SHOW_ALL, "night")
        busy.find("[name=category]").click()
        assert_dark()
        busy.run("document.getElementById('test-dialog').show()")
        busy.find("#test-dialog input").click()
        assert_dark()
