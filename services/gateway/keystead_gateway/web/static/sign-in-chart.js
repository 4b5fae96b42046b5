import { get } from "./api.js";
import { barChart } from "./charts.js";
import { h, show } from "./dom.js";
import { brief, clock, number } from "./format.js";
import { t } from "./language.js";

const BUCKETS = 60;
const MOST_PAGES = 5;
const KINDS = { AUTH_LOGIN: "good", AUTH_LOGIN_FAILED: "bad" };

/** Sign-ins and failures over a period that ends now. */
export class SignInChart {
  element = h("div", { class: "stack" });
  #width = 60_000;
  #counts = new Map();
  #isCut = false;
  #isStale = false;
  #drawnUpTo = null;

  constructor() {
    setInterval(() => (this.#isStale || this.#drawnUpTo !== this.#bucketOf(Date.now())) && this.#draw(), 500);
  }

  /** Counts the events before position `size`. Later ones come through `count`. */
  async load(minutes, size, member) {
    [this.#width, this.#counts, this.#isCut] = [(minutes * 60_000) / BUCKETS, new Map(), false];
    const since = new Date((this.#bucketOf(Date.now()) - BUCKETS + 1) * this.#width).toISOString();
    for (const category of Object.keys(KINDS)) {
      let cursor = size;
      for (let page = 0; page < MOST_PAGES && cursor != null; page++) {
        const answer = await get("/api/audit/events", {
          category,
          member,
          since,
          cursor,
          order: "newest",
          limit: 1000,
        });
        answer.events.forEach((entry) => this.count(entry.event));
        cursor = answer.nextCursor;
      }
      this.#isCut ||= cursor != null;
    }
    this.#draw();
  }

  count({ category, time }) {
    if (!(category in KINDS)) return;
    const bucket = this.#bucketOf(Date.parse(time));
    if (!this.#counts.has(bucket)) this.#counts.set(bucket, { good: 0, bad: 0 });
    this.#counts.get(bucket)[KINDS[category]] += 1;
    this.#isStale = true;
  }

  #bucketOf(time) {
    return Math.floor(time / this.#width);
  }

  #draw() {
    [this.#isStale, this.#drawnUpTo] = [false, this.#bucketOf(Date.now())];
    const first = this.#drawnUpTo - BUCKETS + 1;
    const buckets = Array.from({ length: BUCKETS }, (_, at) => {
      const { good, bad } = this.#counts.get(first + at) ?? { good: 0, bad: 0 };
      return { good, bad, title: `${brief((first + at) * this.#width)}: ${good} / ${bad}` };
    });
    const total = (kind) => ({ count: number(buckets.reduce((sum, bucket) => sum + bucket[kind], 0)) });
    const [good, bad] = [t("Sign-ins: {count}", total("good")), t("Failures: {count}", total("bad"))];
    const ends = [first, this.#drawnUpTo].map((bucket) => (this.#width > 60_000 ? brief : clock)(bucket * this.#width));
    show(
      this.element,
      h("p", { class: "legend" }, h("span", { class: "good" }, good), h("span", { class: "bad" }, bad)),
      barChart(`${good}, ${bad}`, buckets, ends),
      this.#isCut &&
        h(
          "p",
          { class: "hint" },
          t("Only the latest {count} of each are counted.", { count: number(MOST_PAGES * 1000) }),
        ),
    );
  }
}
