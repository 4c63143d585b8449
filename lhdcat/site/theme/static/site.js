// Small comforts. Every page works without them.

// After an edit, or when Back restores one, the runs on the page are not those of the form.
const compare = () => {
  const { study, answered } = document.forms;
  const differs = ([name, text]) => study.elements[name].value.trim() !== text.trim();
  if (answered) answered.closest("#answer").classList.toggle("stale", [...new FormData(answered)].some(differs));
};
addEventListener("input", compare);
addEventListener("pageshow", () => setTimeout(compare));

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
