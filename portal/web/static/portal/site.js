// Progress bars, help with a form, and closing the menu. Every page works without this.
"use strict";

function showUploadProgress(form) {
  const box = form.querySelector("[data-progress]");
  const [bar, words] = box.children;
  const button = form.querySelector("button");
  const fail = (message) => { words.textContent = message; bar.hidden = true; button.disabled = false; };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded, total }) => {
      bar.value = loaded / total;
      words.textContent = loaded < total ? `Sending: ${Math.floor(100 * bar.value)}%` : "Storing the file…";
    };
    request.onload = () => {
      if (request.responseURL !== form.action) location.assign(request.responseURL);
      else if (request.status === 200 || request.status === 403) form.submit(); // nothing was taken; let the page say why
      else if (request.status === 413) fail("The file is too large. Pack it or split it.");
      else fail("The repository could not take the file. Look under Files before you send it again.");
    };
    request.onerror = () => fail("The connection broke. Look under Files before you send it again.");
    request.open("POST", form.action);
    request.send(new FormData(form));
    box.hidden = bar.hidden = false;
    button.disabled = true;
  });
  addEventListener("pageshow", () => { box.hidden = true; button.disabled = false; });
}

async function pollUntilAnswered(box) {
  const [bar, words] = [box.querySelector("progress"), box.querySelector("[role=status]")];
  for (let pause = 300; ; pause = Math.min(2000, pause * 1.3)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    const response = await fetch(box.dataset.poll).catch(() => null);
    if (!response || response.status >= 500) continue;
    const { status, progress } = response.ok ? await response.json() : {};
    if (status !== "pending") return location.reload();
    if (!progress) continue;
    bar.value = progress;
    words.textContent = box.dataset.words ?? (progress < 0.95 ? "Its records are being verified." : "The verdicts are being stored.");
  }
}

function helpWithEntry(form) {
  const showWhatApplies = () => form.querySelectorAll("[data-when]").forEach((input) => {
    const [chosen, wanted] = [form.elements[input.dataset.when].value, input.dataset.is.split(" ")];
    const box = input.closest(".input");
    box.hidden = !(wanted.includes("*") ? chosen : wanted.includes(chosen)) && !box.classList.contains("faulty");
  });
  let waiting;
  const suggest = (input) => {
    clearTimeout(waiting);
    if (!input.value.trim()) return;
    waiting = setTimeout(async () => {
      const response = await fetch(`${form.dataset.leis}?q=${encodeURIComponent(input.value)}`).catch(() => null);
      if (response?.ok) input.list.replaceChildren(...(await response.json()).results.map(({ lei, name }) => new Option(name, lei)));
    }, 250);
  };
  form.addEventListener("input", ({ target }) => target.list ? suggest(target) : showWhatApplies());
  showWhatApplies();
}

function closeWhenLeft(more) {
  const closeIfOutside = ({ target }) => { if (!more.contains(target)) more.open = false; };
  document.addEventListener("click", closeIfOutside);
  document.addEventListener("focusin", closeIfOutside);
  more.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    more.open = false;
    more.querySelector("summary").focus();
  });
}

document.querySelectorAll(".menu details").forEach(closeWhenLeft);
document.querySelectorAll("form[data-leis]").forEach(helpWithEntry);
document.querySelectorAll("form[data-upload]").forEach(showUploadProgress);
document.querySelectorAll("[data-poll]").forEach(pollUntilAnswered);
