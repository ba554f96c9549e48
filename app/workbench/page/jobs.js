// Following work that goes on in the server.
const POLL_MS = 250;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function untilEnded(number, onProgress = () => {}) {
  for (;;) {
    const job = await get(`jobs/${number}`);
    if (job.state !== "running") return job;
    onProgress(job);
    await pause(POLL_MS);
  }
}

// The bar under the header, which stays while the user goes to other pages.
async function followJob(number, next) {
  const bar = document.getElementById("job");
  const [words, meter] = [html("span", { role: "status" }), html("progress", { "aria-label": "Progress" })];
  const count = html("span", { class: "quiet" });
  redraw(bar, words, meter, count, action("Cancel", () => post(`jobs/${number}/cancel`), { id: "end-job" }));
  Object.assign(bar, { hidden: false, className: "running" });
  const job = await untilEnded(number, ({ title, watch }) => {
    const text = watch.is_cancelled ? "Cancelling" : title;
    if (words.textContent !== text) words.textContent = text;
    if (watch.total) Object.assign(meter, { max: watch.total, value: watch.done });
    count.textContent = watch.total
      ? `${watch.label}: ${watch.done.toLocaleString("en")} of ${watch.total.toLocaleString("en")}` : "";
  });
  await readStore();
  words.textContent = job.result;
  words.className = job.state === "failed" ? "problem" : "";
  bar.className = job.state;
  redraw(bar, words, next && html("a", { href: next }, "See the soils"),
    action("Close", () => (bar.hidden = true), { id: "end-job" }), messageList(job.messages));
  document.dispatchEvent(new Event("fitted"));
}

// Returns once the fit has begun, with the kinds of fit that it makes.
async function startFit(options, next) {
  const { job, kinds } = await post("fits", options);
  attemptLater(followJob(job, next));
  return kinds;
}
