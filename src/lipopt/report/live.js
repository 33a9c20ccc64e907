// A page from a file may not read that file, so it reloads itself and takes its state along.
const PAUSE = 3000;
const updating = document.getElementById("updating");
const all = (selector) => [...document.querySelectorAll(selector)];
let touched = Date.now();

// What is above the reader can grow, so the place is measured from a landmark.
function place() {
  const marks = all("section[id], figure[id]").map((mark) => [mark.id, mark.getBoundingClientRect().top]);
  return scrollY ? marks.filter(([, top]) => top < innerHeight).sort((a, b) => Math.abs(a[1]) - Math.abs(b[1])) : [];
}

function save() {
  history.scrollRestoration = "manual";
  history.replaceState({
    place: place(),
    scrolled: [scrollX, scrollY],
    open: all("details[open], input:checked").map((element) => element.id),
    sorted: all("th[aria-sort]").map((th) => [th.closest("table").id, th.textContent, th.getAttribute("aria-sort")]),
    boxes: all("[tabindex][id]").map((box) => [box.id, box.scrollLeft, box.scrollTop]),
  }, "");
}

function restore(state) {
  const find = (id) => document.getElementById(id);
  for (const element of state.open.map(find)) if (element) element.open = element.checked = true;
  for (const [id, name, order] of state.sorted) {
    const heading = all(`#${id} thead th`).find((th) => th.textContent === name);
    if (heading) sortBy(heading, order);
  }
  for (const [id, left, top] of state.boxes) find(id)?.scrollTo(left, top);
  const [id, top] = state.place.find(([id]) => find(id)) ?? [];
  scrollTo(state.scrolled[0], id ? scrollY + find(id).getBoundingClientRect().top - top : state.scrolled[1]);
}

if (history.state) {
  restore(history.state);
  history.replaceState(null, "");
  history.scrollRestoration = "auto";
}
if (updating) {
  for (const kind of ["pointerdown", "keydown", "scroll"]) {
    addEventListener(kind, () => { touched = Date.now(); }, { capture: true, passive: true });
  }
  // A long page takes seconds to load, and must not be loading most of the time.
  const pause = Math.max(PAUSE, 5 * performance.now());
  setInterval(() => {
    const busy = Date.now() - touched < pause || !getSelection().isCollapsed;
    if (!updating.checked || document.hidden || busy) return;
    touched = Date.now();
    save();
    location.reload();
  }, 500);
}
