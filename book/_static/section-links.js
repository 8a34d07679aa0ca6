// Formulas are typeset as they come near the screen, which moves whatever stands below them.
// So hold the section that a link points to in place, until the reader moves on.
addEventListener("DOMContentLoaded", () => {
  let target = null;
  const hold = (hash) => (target = document.getElementById(decodeURIComponent(hash.slice(1))));
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") hold(location.hash);
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (link) hold(link.hash);
  });
  addEventListener("hashchange", () => hold(location.hash));
  for (const move of ["wheel", "touchstart", "pointerdown", "keydown", "popstate"]) {
    addEventListener(move, () => (target = null), { passive: true });
  }
  const article = document.querySelector("article.bd-article");
  if (article) new ResizeObserver(() => target?.scrollIntoView()).observe(article);
});
