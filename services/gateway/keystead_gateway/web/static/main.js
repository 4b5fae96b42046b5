import { failure } from "./forms.js";
import { chosenLanguage, speak, t } from "./language.js";
import { centred, inAccount } from "./layout.js";
import { currentUser, goToSignIn } from "./session.js";
import { site } from "./site.js";

// A page's module has `title()` and `render(user)`, and `forMembers` if it needs one.
async function start() {
  const page = await import(`./pages/${site.page}.js`);
  const user = page.forMembers ? await currentUser() : null;
  if (page.forMembers && !user) return goToSignIn();
  await speak(user?.siteLanguage ?? chosenLanguage());
  if (user?.darkMode) document.documentElement.classList.add("dark");
  document.title = `${page.title()} · ${site.name}`;
  const main = user ? inAccount(user, page.title()) : centred();
  main.append(...[await Promise.resolve(user).then(page.render).catch(failure)].flat().filter(Boolean));
  main.querySelector("[autofocus]")?.focus();
}

start().catch(async (error) => {
  await speak(chosenLanguage());
  document.title = t("Something went wrong");
  centred().append(failure(error));
});
