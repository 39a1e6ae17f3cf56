// The editor of statements: colours, completion, history, and the mark on an error.

import { byId, make } from "./dom.js";
import { quoted } from "./values.js";

const KEYWORDS = `MATCH RETURN WHERE WITH LIMIT ORDER BY AS AND OR NOT IN IS NULL TRUE FALSE DISTINCT DESC ASC SKIP OPTIONAL
  UNWIND CREATE MERGE SET DELETE DETACH REMOVE CALL YIELD UNION ALL ANY CASE WHEN THEN ELSE END EXISTS CONTAINS STARTS ENDS
  EXPLAIN PROFILE SHOW INDEX INDEXES CONSTRAINT CONSTRAINTS DROP FOR ON REQUIRE UNIQUE SHORTEST FOREACH XOR`.split(/\s+/);
const TOKEN =
  /(?<comment>\/\/.*|\/\*[^]*?(?:\*\/|$))|(?<string>'(?:\\[^]|[^'\\])*'?|"(?:\\[^]|[^"\\])*"?)|(?<parameter>\$\w+)|(?<label>:(?:`[^`]*`|[\p{L}_][\p{L}\p{N}_]*))|(?<word>\.?(?:`[^`]*`?|[\p{L}_][\p{L}\p{N}_]*))|(?<number>\d+(?:\.\d+)?)|\s+|[^]/gu;
const MAX_COMPLETIONS = 8;
const MAX_HISTORY = 100;
/** A longer statement is not coloured. */
const MAX_COLOURED = 50_000;

export class Editor {
  #area = /** @type {HTMLTextAreaElement} */ (byId("text"));
  #list = byId("completions");
  /** The storage of this tab alone, since another program may have the port later. @type {string[]} */
  #history = JSON.parse(sessionStorage.getItem("history") ?? "[]");
  #recalled = this.#history.length;
  #draft = "";
  /** @type {string[]} */
  #offers = [];
  #chosen = 0;
  #wordStart = 0;
  /** What can be completed. @type {{labels: string[], types: string[], properties: string[]}} */
  names = { labels: [], types: [], properties: [] };

  /** @param {() => void} run */
  constructor(run) {
    this.#area.addEventListener("input", () => this.#complete());
    this.#area.addEventListener("scroll", () => (byId("highlighted").scrollTop = this.#area.scrollTop));
    for (const name of ["blur", "click"]) this.#area.addEventListener(name, () => this.#offer([]));
    this.#area.addEventListener("keydown", (event) => {
      const isCommand = event.ctrlKey || event.metaKey;
      const step = { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0;
      if (isCommand && event.key === "Enter") run();
      else if (isCommand && step !== 0) this.#recall(step);
      else if (this.#offers.length === 0) return;
      else if (step !== 0) this.#offer(this.#offers, (this.#chosen + step + this.#offers.length) % this.#offers.length);
      else if (event.key === "Tab" && !event.shiftKey) this.#accept(this.#chosen);
      else if (event.key === "Escape") this.#offer([]);
      else return event.key.length > 1 ? this.#offer([]) : undefined;
      event.preventDefault();
      // The Esc that closes the offers must not cancel a statement too.
      event.stopPropagation();
    });
  }

  /** @returns {string} */
  get text() {
    return this.#area.value;
  }

  /** @param {string} text */
  set text(text) {
    this.#area.value = text;
    this.#offer([]);
    this.#paint();
  }

  /** Adds the text to the history. @returns {void} */
  remember() {
    this.#history = [...this.#history.filter((old) => old !== this.text), this.text].slice(-MAX_HISTORY);
    this.#recalled = this.#history.length;
    this.#offer([]);
    this.#paint();
    sessionStorage.setItem("history", JSON.stringify(this.#history.filter((text) => text.length < 10_000)));
  }

  /** Marks the token at a line and a column, which count characters from one. @param {import("./values.js").Place} place */
  mark({ line, column }) {
    const lines = this.text.split("\n");
    const before = [...lines.slice(0, line - 1), Array.from(lines[line - 1] ?? "").slice(0, column - 1).join("")];
    const offset = before.join("\n").length;
    this.#paint(offset);
    this.#area.setSelectionRange(offset, offset);
  }

  /** @param {number} step */
  #recall(step) {
    if (this.#recalled === this.#history.length) this.#draft = this.text;
    const isShown = step < 0 && this.#history[this.#recalled - 1] === this.text;
    this.#recalled = Math.min(Math.max(this.#recalled + step * (isShown ? 2 : 1), 0), this.#history.length);
    this.text = this.#history[this.#recalled] ?? this.#draft;
  }

  /** The last space holds an error at the end, and keeps an empty last line open. @param {number} [fault] */
  #paint(fault = -1) {
    const text = `${this.text} `;
    const tokens = Array.from(text.slice(0, MAX_COLOURED).matchAll(TOKEN), ({ 0: token, index, groups = {} }) => {
      const kind = Object.keys(groups).find((name) => groups[name] !== undefined) ?? "";
      const className = kind === "word" && KEYWORDS.includes(token.toUpperCase()) ? "keyword" : kind;
      return make(index <= fault && fault < index + token.length ? "mark" : "span", { className }, token);
    });
    byId("highlighted").replaceChildren(...tokens, text.slice(MAX_COLOURED));
  }

  /** The place of the cursor decides whether labels, types, properties or keywords are offered. */
  #complete() {
    this.#paint();
    const before = this.text.slice(0, this.#area.selectionStart).slice(-1000);
    const word = /[\p{L}\p{N}_]*$/u.exec(before)?.[0] ?? "";
    const head = before.slice(0, before.length - word.length);
    const { labels, types, properties } = this.names;
    let pool = word.length > 1 ? KEYWORDS : [];
    if (/\[[^\](){}]*[:|]$/.test(head)) pool = types.map(quoted);
    else if (/\{[^}]*:$/.test(head)) pool = [];
    else if (head.endsWith(":")) pool = labels.map(quoted);
    else if (/[\p{L}_]\w*\.$|[([][^)\]]*\{([^}]*,)? ?$/u.test(head)) pool = properties.map(quoted);
    const isInText = [...`${before}x`.matchAll(TOKEN)].at(-1)?.[0].match(/^['"/]/);
    const fits = pool.filter((name) => name !== word && name.replace("`", "").toLowerCase().startsWith(word.toLowerCase()));
    this.#wordStart = this.#area.selectionStart - word.length;
    this.#offer(isInText ? [] : fits.slice(0, MAX_COMPLETIONS));
  }

  /** @param {string[]} offers @param {number} [chosen] */
  #offer(offers, chosen = 0) {
    [this.#offers, this.#chosen, this.#list.hidden] = [offers, chosen, offers.length === 0];
    const items = offers.map((offer, at) => {
      const item = make("li", { id: `offer-${at}`, role: "option", ariaSelected: String(at === chosen) }, offer);
      item.addEventListener("pointerdown", (event) => {
        event.preventDefault();
        this.#accept(at);
      });
      return item;
    });
    this.#list.replaceChildren(...items);
    this.#area.setAttribute("aria-activedescendant", items[chosen]?.id ?? "");
    // Beneath the word that is being typed.
    let end = 0;
    const token = [...byId("highlighted").children].find((it) => (end += it.textContent?.length ?? 0) >= this.#area.selectionStart);
    if (token instanceof HTMLElement) {
      this.#list.style.left = `${token.offsetLeft}px`;
      this.#list.style.top = `${token.offsetTop + token.offsetHeight + 4 - this.#area.scrollTop}px`;
    }
  }

  /** @param {number} at */
  #accept(at) {
    this.#area.setRangeText(this.#offers[at], this.#wordStart, this.#area.selectionStart, "end");
    this.#offer([]);
    this.#paint();
  }
}
