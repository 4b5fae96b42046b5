import { advance, h, newId } from "./dom.js";
import { Cancelled, form } from "./forms.js";
import { t } from "./language.js";
import { outcome } from "./parts.js";

/** `draw({finish, cancel})` makes the content. The promise has what `finish` was given, or fails with Cancelled. */
export function dialog(title, draw, kind) {
  return new Promise((resolve, reject) => {
    const id = newId();
    const element = h("dialog", { class: kind, "aria-labelledby": id, onclose });
    function onclose() {
      element.remove();
      reject(new Cancelled());
    }
    function finish(result) {
      resolve(result);
      element.close();
    }
    const cancel = (label = t("Cancel")) => h("button", { type: "button", onclick: () => element.close() }, label);
    document.body.append(element);
    element.showModal();
    advance(element, h("h2", { id, tabindex: -1 }, title), draw({ finish, cancel }), outcome());
  });
}

/** A form in a dialog. It closes when `submit` succeeds, and the promise has what that returned. */
export const ask = (title, { submit, ...options }, ...fields) =>
  dialog(title, ({ finish, cancel }) =>
    form({ ...options, submit: async (values) => finish(await submit(values)), beside: cancel() }, fields),
  );

export const confirmed = (action, warning, submit) =>
  ask(action, { action, submit, danger: true }, h("p", { class: "lead" }, warning));
