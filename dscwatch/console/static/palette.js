// Not a module: it runs before the first paint, so that a reload at night never flashes white.
{
  const root = document.documentElement;
  root.dataset.palette = matchMedia("(prefers-color-scheme: dark)").matches ? "dusk" : "day";
  try {
    root.dataset.palette = localStorage.palette ?? root.dataset.palette;
  } catch {
    // Storage is switched off, so the choice lasts until the page is closed.
  }

  addEventListener("DOMContentLoaded", () => {
    const buttons = [...document.querySelectorAll("#palettes button")];
    const show = () => {
      for (const button of buttons) button.setAttribute("aria-pressed", button.value === root.dataset.palette);
    };
    for (const button of buttons) {
      button.onclick = () => {
        root.dataset.palette = button.value;
        show();
        dispatchEvent(new Event("palettechange"));
        try {
          localStorage.palette = button.value;
        } catch {
          // As above.
        }
      };
    }
    show();
  });
}
