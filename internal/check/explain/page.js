// Shows the threads and the source as they are after the chosen step.
const rows = document.querySelectorAll(".step");
const files = document.querySelectorAll(".file");
const position = document.getElementById("position");
let current = 0;

function showLanes() {
  const states = new Map();
  for (const step of steps.slice(0, current + 1))
    for (const state of step.changes ?? []) states.set(state.thread, state);
  for (const lane of document.querySelectorAll("th[id]")) {
    const thread = Number(lane.id.slice("lane-".length));
    const state = states.get(thread) ?? { status: "not started" };
    const running = thread === steps[current].thread;
    const status = lane.querySelector(".status");
    lane.classList.toggle("running", running);
    status.textContent = running && state.status === "ready" ? "runs" : state.status;
    status.classList.toggle("waiting", state.status.startsWith("waits"));
    lane.querySelector(".holds").textContent = state.holds?.length ? "holds " + state.holds.join(", ") : "";
  }
}

// Scrolls only the element's own pane, and only if it has to.
function reveal(element) {
  const pane = element.closest("section");
  const inner = element.getBoundingClientRect(), outer = pane.getBoundingClientRect();
  const heading = pane.querySelector("thead")?.offsetHeight ?? 40;
  if (inner.top < outer.top + heading || inner.bottom > outer.bottom)
    pane.scrollTop += inner.top - outer.top - (outer.height + heading) / 2;
  if (inner.left < outer.left || inner.right > outer.right)
    pane.scrollLeft += inner.left - outer.left - outer.width / 3;
}

function showSource() {
  const { file, line } = steps[current];
  if (file < 0) return;
  files.forEach((element, index) => (element.hidden = index !== file));
  const item = files[file].querySelectorAll("li")[line - 1];
  if (!item) return;
  item.classList.add("current");
  reveal(item);
}

function unfold(fold) {
  for (let row = fold.nextElementSibling; row.hidden; row = row.nextElementSibling) row.hidden = false;
  fold.remove();
}

function nextDecisive() {
  const marked = [...rows].flatMap((row, index) => (row.matches(".fails, .decisive") ? [index] : []));
  return marked.find((index) => index > current) ?? marked[0] ?? opening;
}

function select(index) {
  current = Math.max(0, Math.min(index, steps.length - 1));
  position.value = current + 1;
  for (const element of document.querySelectorAll(".current")) element.classList.remove("current");
  let fold = rows[current];
  while (fold.hidden) fold = fold.previousElementSibling;
  if (fold !== rows[current]) unfold(fold);
  rows[current].classList.add("current");
  showLanes();
  showSource();
  reveal(rows[current].querySelector(".action"));
}

rows.forEach((row, index) => row.addEventListener("click", () => select(index)));
for (const fold of document.querySelectorAll(".fold")) fold.addEventListener("click", () => unfold(fold));
document.getElementById("decisive").addEventListener("click", () => select(nextDecisive()));
position.addEventListener("input", () => select(position.value - 1));
document.getElementById("back").addEventListener("click", () => select(current - 1));
document.getElementById("forward").addEventListener("click", () => select(current + 1));
document.addEventListener("keydown", (event) => {
  const move = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
  if (!move || event.altKey) return;
  event.preventDefault();
  select(current + move);
});

// The address may name a step, as in page.html#12.
const named = [...rows].findIndex((row) => "#" + row.cells[0].textContent === location.hash);
select(named < 0 ? opening : named);
