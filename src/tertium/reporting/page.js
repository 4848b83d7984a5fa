"use strict";
// Every text from the rules or the facts goes into the page as a text node, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const proofs = new Map(data.proofs);
const MARKS = { true: "✓", undefined: "?", false: "✗", given: "•" };
const PAGE = 200;
const DEEPEST_INDENT = 24;

const count = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const milliseconds = (seconds) => (seconds * 1000).toFixed(3);

function make(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children.filter((child) => child !== null));
  return element;
}

const mark = (truth) => Object.assign(make(`span.mark.${truth}`, MARKS[truth]), { title: truth });

// The contents are made when it is first opened, so that a proof may be of any size.
function folded(name, line, fill, isOpen = false) {
  const details = make(name, make("summary.line", ...line));
  const unfold = () => {
    if (details.open && details.children.length === 1) details.append(fill());
  };
  details.addEventListener("toggle", unfold);
  details.open = isOpen;
  unfold();
  return details;
}

// Only a page of the items is in the document at first.
function paged(items, draw, holder = make("div"), frame = holder) {
  let shown = 0;
  const more = make("button.more");
  const extend = () => {
    holder.append(...items.slice(shown, (shown += PAGE)).map(draw));
    more.hidden = shown >= items.length;
    more.textContent = `Show more (${count(Math.max(items.length - shown, 0))} left)`;
  };
  more.addEventListener("click", extend);
  extend();
  return make("div", frame, more);
}

function table(header, items, cells) {
  const body = make("tbody");
  const frame = make("table", make("thead", make("tr", ...header)), body);
  return paged(items, (item) => make("tr", ...cells(item)), body, frame);
}

function searchBox(label, changed) {
  const box = Object.assign(make("input"), { type: "search", placeholder: label, ariaLabel: label });
  box.addEventListener("input", changed);
  return box;
}

function matcher(box) {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  return (lowered) => words.every((word) => lowered.includes(word));
}

// Proofs

function source(number, bindings = "") {
  const [file, line, text] = data.excerpts[number];
  const heading = `${file}:${line}${bindings && ` with ${bindings}`}`;
  return make("div.source", make("div.faint", heading), make("pre", text));
}

function step(number, depth = 0, levels = 1) {
  const [, truth, text, bindings, excerpt, children] = data.steps[number];
  const line = [mark(truth), text];
  if (!children.length && excerpt === null) return make("div.line", ...line);
  const fill = () =>
    make(
      depth < DEEPEST_INDENT ? "div.inner" : "div.inner.deep",
      excerpt === null ? null : source(excerpt, bindings),
      paged(children, (child) => step(child, depth + 1, children.length > 8 ? 0 : levels - 1)),
    );
  return folded("details", line, fill, levels > 0 && (children.length > 0 || depth === 0));
}

function proofOf(text, standing) {
  if (proofs.has(text)) return make("div.inner", step(proofs.get(text), 0, 2));
  const advice = "There was no room for this proof. Give the conclusion to tertium explain as --goal.";
  return make("div.inner", make("p.faint", standing === "given" ? "This fact is given." : advice));
}

// Tabs

function conclusions() {
  const all = data.groups.flatMap(([predicate, standing, texts]) =>
    texts.map((text) => ({ predicate, standing, text, lowered: text.toLowerCase() })),
  );
  const names = [...new Set(data.groups.map(([predicate]) => predicate))].sort();
  const choice = make("select", new Option("All predicates"), ...names.map((n) => new Option(n)));
  const boxes = {};
  const labels = ["true", "undefined", "given"].map((standing) => {
    boxes[standing] = Object.assign(make("input"), { type: "checkbox", checked: true });
    return make(`label.${standing}`, boxes[standing], standing === "true" ? " derived" : ` ${standing}`);
  });
  const search = searchBox("Search the conclusions", update);
  const [list, tally] = [make("div"), make("span.faint.tally")];

  function row({ standing, text }) {
    const line = [make(`span.tag.${standing}`, standing), mark(standing), text];
    const name = standing === "undefined" ? "details.row.doubtful" : "details.row";
    return folded(name, line, () => proofOf(text, standing));
  }

  function update() {
    const [matches, name] = [matcher(search), names[choice.selectedIndex - 1]];
    const wanted = new Set(Object.keys(boxes).filter((standing) => boxes[standing].checked));
    const found = all.filter(
      (each) =>
        wanted.has(each.standing) &&
        (name === undefined || each.predicate === name) &&
        matches(each.lowered),
    );
    tally.textContent = `${count(found.length)} of ${count(all.length)}`;
    list.replaceChildren(found.length ? paged(found, row) : make("p.faint", "Nothing matches."));
  }

  choice.ariaLabel = "Predicate";
  for (const control of [choice, ...Object.values(boxes)]) control.addEventListener("change", update);
  update();
  return [
    make("div.controls", search, choice, ...labels, tally),
    data.shortened ? make("p.faint", "The largest predicates are listed only in part.") : null,
    list,
  ];
}

function conflicts() {
  const row = (number) => {
    const [, truth, text, , , children] = data.steps[number];
    const reasons = children.map((child) => data.steps[child]);
    const reason = reasons.find(([kind]) => kind === "overridden" || kind === "conflict");
    const isSettled = reason?.[0] === "overridden";
    const verdict = isSettled ? "settled by priority" : truth === "undefined" ? "undecided" : "neither wins";
    const tag = make(`span.tag.${isSettled ? "true" : "undefined"}`, verdict);
    const line = [tag, mark(truth), text, reason ? make("span.faint", `: ${reason[2]}`) : null];
    return folded("details.row", line, () => make("div.inner", step(number, 0, 2)));
  };
  if (data.conflicts.length) {
    return [make("p.faint", "What a rule argued for, and another opposed."), paged(data.conflicts, row)];
  }
  if (!data.choices.length) return [make("p.faint", "No conflicts were found.")];
  const header = [make("th.number", "firing"), make("th", "rule"), make("th", "went before")];
  header.push(make("th.number", "waiting"), make("th", "settled by"));
  const matched = (number) => data.timeline[number - 1][2].filter(([role]) => role === "if");
  const cells = ([number, rule, rival, waiting, reason]) => [
    make("td.number", count(number)),
    make("td.code", rule, make("span.faint", ...matched(number).map(([, text]) => ` ${text}`))),
    make("td.code", rival),
    make("td.number", count(waiting)),
    make("td", reason),
  ];
  const lead = "The first firings for which the agenda had more than one activation to choose from.";
  return [make("p.faint", lead), table(header, data.choices, cells)];
}

function graph() {
  const { nodes, cycles, svg } = data.graph;
  const parts = cycles.map((cycle) => make("p.false.cycle", `A cycle through negation: ${cycle.join(", ")}`));
  if (!cycles.length) parts.push(make("p.faint", "There is no cycle through negation."));
  if (svg) {
    // As an image, the drawing can run nothing.
    const image = make("img");
    image.alt = `The dependencies among ${counted(nodes, "predicate")}`;
    image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
    parts.push(make("div.drawing", image));
  } else if (nodes) {
    parts.push(make("p.faint", `${count(nodes)} predicates are too many to draw here; tertium graph draws them.`));
  }
  return parts;
}

// A lane for each of the busiest rules, with a tick for each of its firings.
function lanes(events) {
  const totals = new Map();
  for (const title of events) totals.set(title, (totals.get(title) ?? 0) + 1);
  const busiest = [...totals.keys()].sort((a, b) => totals.get(b) - totals.get(a)).slice(0, 12);
  const titles = [...totals.keys()].filter((title) => busiest.includes(title));
  const [width, left, lane] = [2140, 460, 36];
  const canvas = Object.assign(make("canvas"), { width, height: lane * titles.length });
  const [pen, style] = [canvas.getContext("2d"), getComputedStyle(document.body)];
  const tick = (width - left) / events.length;
  pen.font = "24px monospace";
  titles.forEach((title, place) => {
    pen.fillStyle = style.getPropertyValue("--panel");
    pen.fillRect(left, place * lane + 4, width, lane - 8);
    pen.fillStyle = style.color;
    pen.fillText(title.length > 30 ? `${title.slice(0, 29)}…` : title, 0, place * lane + 26);
  });
  pen.fillStyle = style.getPropertyValue("--accent");
  events.forEach((title, number) => {
    const place = titles.indexOf(title);
    if (place >= 0) pen.fillRect(left + number * tick, place * lane + 4, Math.max(tick - 2, 1), lane - 8);
  });
  return canvas;
}

function timeline() {
  if (!data.timeline) return [make("p.faint", "Nothing was recorded. Call Session.record before the run.")];
  if (!data.timeline.length) return [make("p.faint", "No rule fired, and no cycle through negation took any rounds.")];
  const all = data.timeline.map(([seconds, title, details], index) => {
    const lowered = [title, ...details.map(([, text]) => text)].join(" ").toLowerCase();
    return { number: index + 1, seconds, title, details, lowered };
  });
  const detail = ([role, text]) => make("div", make("span.role", role), text);
  const cells = ({ number, seconds, title, details }) => [
    make("td.number", count(number)),
    make("td.number.faint", milliseconds(seconds)),
    make("td.code", title),
    make("td.code", ...details.map(detail)),
  ];
  const [search, list] = [searchBox("Search the rules and facts", update), make("div")];

  function update() {
    const matches = matcher(search);
    const header = [make("th.number", "#"), make("th.number", "ms"), make("th", "event"), make("th", "facts")];
    list.replaceChildren(table(header, all.filter((each) => matches(each.lowered)), cells));
  }

  update();
  const note = data.cut ? make("p.faint", `These are the first ${count(all.length)} events.`) : null;
  return [note, lanes(all.map(({ title }) => title.replace(/^round \d+ of /, ""))), make("div.controls", search), list];
}

function profile() {
  const columns = ["rule", "firings", "partial matches", "ms"];
  const list = make("div");

  function sortBy(column) {
    const measure = column || 3;
    const most = data.profile.reduce((top, row) => Math.max(top, row[measure]), 0) || 1;
    const order = column ? (a, b) => b[column] - a[column] : (a, b) => a[0].localeCompare(b[0]);
    const header = columns.map((name, place) => {
      const button = make("button", name + (place === column ? " ▾" : ""));
      button.addEventListener("click", () => sortBy(place));
      return make(place ? "th.number" : "th", button);
    });
    const cells = (row) => {
      const [rule, firings, matches, seconds, excerpt] = row;
      const bar = make("div.bar");
      bar.style.width = `${(100 * row[measure]) / most}%`;
      const name = excerpt === null ? make("div.line", rule) : folded("details", [rule], () => source(excerpt));
      const numbers = [count(firings), count(matches), milliseconds(seconds)];
      return [make("td", name), ...numbers.map((text) => make("td.number", text)), make("td.share", bar)];
    };
    list.replaceChildren(table([...header, make("th")], [...data.profile].sort(order), cells));
  }

  sortBy(data.timeline ? 3 : 1);
  return [list];
}

// The page

const tabs = new Map([
  ["Conclusions", conclusions],
  ["Conflicts", conflicts],
  ["Dependencies", graph],
  ["Timeline", timeline],
  ["Profile", profile],
]);
const explanation = () => [step(data.goal, 0, 4)];
const shownTabs = data.goal === null ? [...tabs] : [["Explanation", explanation], ...tabs];
const [nav, main] = [make("nav"), make("main")];
nav.role = "tablist";
for (const [name, fill] of shownTabs) {
  const button = Object.assign(make("button", name), { role: "tab" });
  const panel = Object.assign(make("section"), { id: name.toLowerCase(), role: "tabpanel" });
  button.addEventListener("click", () => {
    for (const other of nav.children) other.ariaSelected = String(other === button);
    for (const other of main.children) other.hidden = other !== panel;
    if (!panel.children.length) panel.append(make("div", ...fill()));
  });
  nav.append(button);
  main.append(panel);
}
const isLogic = data.semantics === "well-founded";
document.body.append(
  make("h1", data.title),
  make(
    "div.totals",
    make("span.true", `${count(data.counts[0])} true`),
    isLogic ? make("span.undefined", `${count(data.counts[1])} undefined`) : null,
    make("span.faint", counted(data.firings, isLogic ? "derivation" : "firing")),
    make("span.faint", `${data.semantics} semantics`),
  ),
  nav,
  main,
);
nav.firstChild.click();
