// Keeps a screen up to date: fetches it again and changes only what differs, so that focus,
// scrolling, opened details and a button under a finger stay. Actions are plain forms.
"use strict";

const PERIOD_MS = Number(document.body.dataset.refreshMs);
const STALE_MS = PERIOD_MS + 3500; // with no answer for this long, the screen says that it is out of date
const LONGEST_PRESS_MS = 3000;

const byId = (id) => document.getElementById(id);
const shownProposal = () => document.querySelector("[data-proposal]")?.dataset.proposal;

let answeredAt = Date.now();
let pressedUntil = 0;
let sentUntil = 0;
let seenProposal = shownProposal();

// An element with another id is another thing: it is replaced, never turned into the new one.
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  if (old.hasAttribute("data-keep")) return;
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const olds = [...old.childNodes];
  const freshes = [...fresh.childNodes];
  freshes.forEach((child, k) => (olds[k] ? morph(olds[k], child) : old.append(child)));
  olds.slice(freshes.length).forEach((child) => child.remove());
}

function announceAnotherProposal() {
  const shown = shownProposal();
  if (shown && seenProposal && shown !== seenProposal) {
    byId("notice-text").textContent =
      `Proposal ${seenProposal} is no longer open. The screen now shows proposal ${shown}. ` +
      "Look at it before you decide.";
    if (!byId("notice").open) byId("notice").showModal();
  }
  seenProposal = shown ?? seenProposal;
}

async function refresh() {
  try {
    const answer = await fetch(location.href, {
      headers: { Accept: "text/html", "Plantlink-Refresh": "1" },
      signal: AbortSignal.timeout(STALE_MS),
    });
    if (answer.redirected) return location.assign(answer.url); // the session has ended
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (answer.ok) answeredAt = Date.now();
    if (answer.ok && Date.now() > Math.max(pressedUntil, sentUntil)) {
      morph(byId("screen"), fresh.getElementById("screen"));
      document.title = fresh.title;
      announceAnotherProposal();
    }
  } catch {
    // markStale says so
  }
  setTimeout(refresh, PERIOD_MS);
}

function markStale() {
  if (document.hidden) return; // browsers slow a hidden screen down, which is no fault
  const stale = Date.now() - answeredAt > STALE_MS;
  if (stale === !byId("offline").hidden) return;
  byId("offline-since").textContent = new Date(answeredAt).toLocaleTimeString("en-GB");
  byId("offline").hidden = !stale;
  document.body.classList.toggle("offline", stale);
}

addEventListener("pointerdown", () => (pressedUntil = Date.now() + LONGEST_PRESS_MS));
for (const release of ["pointerup", "pointercancel"]) {
  addEventListener(release, () => (pressedUntil = Date.now() + 150)); // its click is yet to come
}

// The second half of a double click may land on this screen or on the next one.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("form[method=post] button")) event.preventDefault();
});
addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (Date.now() < sentUntil || !byId("offline").hidden) return event.preventDefault();
  sentUntil = Date.now() + STALE_MS;
  event.submitter?.classList.add("sent");
});

// The demo's form shows the window of the step that is chosen.
addEventListener("change", ({ target }) => {
  const step = target.selectedOptions?.[0].dataset;
  if (step) [target.form.min.value, target.form.max.value] = [step.min, step.max];
});

if (byId("notice").open) {
  byId("notice").close();
  byId("notice").showModal();
}
setTimeout(refresh, PERIOD_MS);
setInterval(markStale, 500);
