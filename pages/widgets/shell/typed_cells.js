// A table sends a typed cell 150 ms late, and never if its page is left before then. So a change of page waits for it.
if (!window.waitsForTypedCells) {
  window.waitsForTypedCells = true;
  let typedAt = -Infinity;

  document.addEventListener("keydown", ({ target }) => {
    if (target.closest?.('.gdg-input, [data-testid="stDataFrame"]')) typedAt = performance.now();
  }, true);

  document.addEventListener("click", (event) => {
    const link = event.target.closest?.('[data-testid="stTopNavLink"]');
    if (!link || performance.now() - typedAt > 1000) return;
    event.preventDefault();
    event.stopPropagation();
    typedAt = -Infinity;
    setTimeout(() => link.click(), 250);
  }, true);
}
