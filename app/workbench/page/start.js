// The address names the page and what it shows, so Back and a reload keep the place.
async function start() {
  known.vocabulary = await get("vocabulary");
  await readStore();
  const pages = { files: filesPage(), fit: fitPage(), soils: soilsPage(), query: queryPage(), downloads: downloadsPage() };
  const holder = document.getElementById("page");

  async function follow() {
    const [, asked, query] = location.hash.match(/^#?(\w*)\??(.*)$/);
    const name = Object.hasOwn(pages, asked) ? asked : "files";
    const isArriving = !pages[name].node.isConnected;
    if (isArriving) {
      holder.replaceChildren(pages[name].node);
      document.querySelector("#job.done")?.setAttribute("hidden", "");
      for (const link of document.querySelectorAll("header a")) {
        link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
        if (link.ariaCurrent) document.title = `${link.textContent} · matric`;
      }
      // A schedule or another command may have changed it.
      await readStore();
    }
    await pages[name].enter(Object.fromEntries(new URLSearchParams(query)), isArriving);
  }

  window.onhashchange = () => attempt(follow);
  if (known.store.job) attemptLater(followJob(known.store.job, "#soils"));
  await follow();
}

attempt(start);
