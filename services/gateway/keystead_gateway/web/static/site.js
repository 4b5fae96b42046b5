// What the gateway put into the shell: this page's name, and how the site is configured.
export const site = JSON.parse(document.body.dataset.site);
