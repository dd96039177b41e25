// A table sends a typed cell at least 150 ms late, and never if its page is left before then. So a change of page
// first makes every table send what it holds. Streamlit takes up a cell, and sends any value, on a timer without delay.
// Timers run in the order in which they are due, so a timer that is set later waits for those, however busy the browser.
if (!window.waitsForTypedCells) {
  window.waitsForTypedCells = true;
  const earlierTimers = () => new Promise((resolve) => setTimeout(resolve, 5)); // a browser may add 4 ms to no delay
  let passing = false;

  // A table sends at once when a click outside it ends an edit. Only React's record of the grid has these two handlers.
  function sendCells(grid) {
    let node = grid[Object.keys(grid).find((key) => key.startsWith("__reactFiber$"))];
    while (node && !(node.memoizedProps?.isOutsideClick && node.memoizedProps.onFinishedEditing)) node = node.return;
    node?.memoizedProps.isOutsideClick({ target: document.body });
    node?.memoizedProps.onFinishedEditing(undefined, [0, 0]);
  }

  document.addEventListener("click", async (event) => {
    const link = event.target.closest?.('[data-testid="stTopNavLink"], [data-testid="stTopNavDropdownLink"]');
    if (!link || passing) return;
    event.preventDefault();
    event.stopPropagation();
    await earlierTimers();
    document.querySelectorAll('[data-testid="stDataFrame"] .stDataFrameGlideDataEditor').forEach(sendCells);
    await earlierTimers();
    // The bar may have been drawn anew meanwhile.
    const links = [link, ...document.querySelectorAll('a[data-testid^="stTopNav"]')];
    passing = true;
    links.find((other) => other.isConnected && other.href === link.href)?.dispatchEvent(new MouseEvent("click", event));
    passing = false;
  }, true);
}
