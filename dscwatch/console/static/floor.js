// Accepting a radio's new noise floor, and taking that back.

import { change } from "./daemon.js";
import { ask, byId, h, onAction, render } from "./dom.js";

const route = (name, action) => `api/radios/${encodeURIComponent(name)}/${action}`;

export function floorButtons({ name, can_accept_floor: canAccept, can_restore_floor: canRestore }) {
  const button = (action, text) => h("button", { "data-action": action, "data-key": action, value: name }, text);
  return (
    (canAccept || canRestore) &&
    h(
      "div.actions",
      canAccept && button("accept-floor", "Accept this noise level as usual…"),
      canRestore && button("restore-floor", "Restore the earlier noise level"),
    )
  );
}

onAction("accept-floor", async (name) => {
  render(byId("floor-radio"), name);
  if (await ask(byId("floor-dialog"))) change(route(name, "accept-floor"), {}, "The noise level was not accepted");
});

onAction("restore-floor", (name) => change(route(name, "restore-floor"), {}, "The noise level was not restored"));
