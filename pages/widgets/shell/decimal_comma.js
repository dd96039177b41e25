// A number field drops a typed comma in most browsers, so that 2,3 would become 23. Here it becomes a point at once.
// In a field that steps by 10 or more, three digits after the mark are thousands: 1,200 and 1.200 both turn into 1200.
// The planner sees either change in the field, before it is entered.
if (!window.readsDecimalComma) {
  window.readsDecimalComma = true;
  const isNumber = (field) => field instanceof HTMLInputElement && field.type === "number";
  const ungrouped = (field, text) =>
    Number(field.step) >= 10 ? text.replace(/^([1-9]\d*)((?:\.\d{3})+)(?=$|\.)/, (all) => all.replaceAll(".", "")) : text;

  document.addEventListener("beforeinput", (event) => {
    if (!isNumber(event.target) || !/[,.]/.test(event.data ?? "")) return;
    const text = ungrouped(event.target, event.data.trim().replaceAll(",", "."));
    if (text === event.data) return;
    event.preventDefault();
    document.execCommand("insertText", false, text);
  }, true);

  document.addEventListener("input", ({ target }) => {
    if (!isNumber(target) || ungrouped(target, target.value) === target.value) return;
    // Past React's own setter, which would take the new value for one that it knows already.
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(target, ungrouped(target, target.value));
  }, true);
}
