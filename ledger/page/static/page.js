// Conveniences only: every form works without this script.
"use strict";

// A file that is dropped anywhere in a file field goes into it, and the field lists what it holds.
for (const field of document.querySelectorAll(".field.file, .field.files")) {
  const input = field.querySelector("input");
  const list = field.appendChild(document.createElement("ul"));
  const listFiles = () =>
    list.replaceChildren(
      ...Array.from(input.files, (file) => Object.assign(document.createElement("li"), { textContent: file.name })),
    );
  input.addEventListener("change", listFiles);
  field.addEventListener("dragover", (event) => {
    event.preventDefault();
    field.classList.add("over");
  });
  field.addEventListener("dragleave", () => field.classList.remove("over"));
  field.addEventListener("drop", (event) => {
    event.preventDefault();
    field.classList.remove("over");
    const chosen = new DataTransfer();
    const dropped = [...event.dataTransfer.files];
    const kept = [...input.files].filter((file) => !dropped.some((other) => other.name === file.name));
    for (const file of input.multiple ? [...kept, ...dropped] : dropped.slice(0, 1)) chosen.items.add(file);
    input.files = chosen.files;
    listFiles();
  });
}

// A large upload takes a while, so its form says that it is on its way.
for (const form of document.querySelectorAll("form[enctype]")) {
  const progress = Object.assign(document.createElement("progress"), { ariaLabel: "Sending" });
  form.addEventListener("submit", () => form.querySelector(".send button").after(progress));
  window.addEventListener("pageshow", () => progress.remove());
}

// As a live form changes, the blocks after it are drawn again for its values.
for (const form of document.querySelectorAll("form[data-live]")) {
  const after = (page) => [...page.querySelectorAll(".form:has([data-live]) ~ *")];
  let latest = 0;
  form.addEventListener("change", async () => {
    const asked = ++latest;
    const values = new URLSearchParams(new FormData(form));
    for (const name of ["csrf_token", "once", "back"]) values.delete(name);
    const response = await fetch(`${form.dataset.live}?${values}`);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (asked !== latest) return;
    const blocks = response.ok && !response.redirected ? after(page) : page.querySelectorAll(".blocks > *");
    for (const block of after(document)) block.remove();
    form.closest(".form").after(...blocks);
  });
}
