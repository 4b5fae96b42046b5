// Google, Telegram and Turnstile. The page's policy admits each script only when its provider is configured.
import { post, Problem } from "./api.js";
import { h, show } from "./dom.js";
import { action, Cancelled, failure } from "./forms.js";
import { locale, t } from "./language.js";
import { site } from "./site.js";
import { signIn } from "./steps.js";

const load = (provider, src) =>
  new Promise((onload, reject) => {
    const onerror = () => reject(new Problem(t("{provider} cannot be reached.", { provider })));
    document.head.append(h("script", { src, onload, onerror }));
  });

/** A refusal does not spend Google's token, so a newcomer can sign up with the same one. */
const withGoogle = (googleToken) =>
  post("/api/auth/google/signin", { googleToken }).catch((problem) => {
    if (problem.status !== 404) throw problem;
    return post("/api/auth/google/signup", { googleToken });
  });

export function googleButton() {
  const holder = h("div", { class: "outsider" });
  const report = (error) => show(document.querySelector(".card-outcome"), failure(error));
  const callback = ({ credential }) => signIn(withGoogle(credential)).catch(report);
  load("Google", "https://accounts.google.com/gsi/client").then(
    () => {
      google.accounts.id.initialize({ client_id: site.google_client_id, callback });
      google.accounts.id.renderButton(holder, { text: "continue_with", locale, width: holder.clientWidth });
    },
    (error) => show(holder, h("p", { class: "hint" }, error.message)),
  );
  return holder;
}

export function telegramButton() {
  // Loaded ahead: a browser opens the popup only straight after a click.
  const loaded = load("Telegram", "https://telegram.org/js/telegram-widget.js?22").then(
    () => null,
    (error) => error,
  );
  return action(t("Continue with Telegram"), async () => {
    if (await loaded) throw await loaded;
    const loginWidget = await new Promise((resolve) => Telegram.Login.auth({ bot_id: site.telegram_bot_id }, resolve));
    if (!loginWidget) throw new Cancelled();
    await signIn(post("/api/auth/telegram", { loginWidget }));
  });
}

/** Nothing is loaded until the server asks for a captcha. A solution counts once, so each try gets a new one. */
export class Captcha {
  element = h("div", { class: "outsider" });
  solution = undefined;
  #widget = null;

  async renewAfter(problem) {
    this.solution = undefined;
    if (this.#widget !== null) return turnstile.reset(this.#widget);
    if (!problem.body?.captchaRequired || !site.turnstile_site_key) return;
    await load("Cloudflare", "https://challenges.cloudflare.com/turnstile/v0/api.js?render=explicit");
    const callback = (solution) => (this.solution = solution);
    this.#widget = turnstile.render(this.element, { sitekey: site.turnstile_site_key, callback });
  }
}
