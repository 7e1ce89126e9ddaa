// Loads the page again once the program has been rebuilt. The server's side is src/dev/reload.rs.

const PAUSE_MS = 100;
const run = new URL(import.meta.url).searchParams.get("run");

for (;;) {
  // A browser keeps few connections to one server, and tabs in the background must not hold them all.
  if (document.hidden) await new Promise((resume) => document.addEventListener("visibilitychange", resume, { once: true }));
  const leaving = new AbortController();
  document.addEventListener("visibilitychange", () => leaving.abort(), { signal: leaving.signal });
  const current = await fetch(`/_servy/run?run=${run}`, { signal: leaving.signal })
    .then((response) => (response.ok ? response.text() : run))
    .catch(() => run);
  leaving.abort();
  if (current !== run) break;
  await new Promise((resume) => setTimeout(resume, PAUSE_MS));
}
location.reload();

export {};
