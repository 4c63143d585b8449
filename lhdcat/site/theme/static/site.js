// Small comforts. Every page works without them.

// After an edit, the answer on the page is no longer that of the form.
document.querySelector("#study")?.addEventListener("input", () => {
  document.querySelector("#answer")?.classList.add("stale");
});

for (const picker of document.querySelectorAll(".picker")) {
  const boxes = [...picker.querySelectorAll("input")];
  const limit = () => {
    const count = boxes.filter((box) => box.checked).length;
    for (const box of boxes) box.disabled = !box.checked && count >= Number(picker.dataset.most);
    picker.querySelector("button").disabled = count < 2;
  };
  picker.addEventListener("change", limit);
  limit();
}
