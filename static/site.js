"use strict";

const POLL_MILLISECONDS = 500;

async function followProgress(panel) {
  try {
    const response = await fetch(panel.dataset.progress, { redirect: "manual" });
    // Once the sign-in has lapsed, a reload leads to the sign-in page.
    if (response.type === "opaqueredirect" || response.status === 403) return location.reload();
    const progress = await response.json();
    if (progress.finished) return location.reload();
    panel.querySelector("progress").value = progress.done;
    panel.querySelector("[data-done]").textContent = progress.done.toLocaleString("en");
    panel.querySelector("[data-unclaimed]").hidden = !progress.unclaimed;
  } catch {
    // The server may be restarting: ask again.
  }
  setTimeout(followProgress, POLL_MILLISECONDS, panel);
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
}

document.querySelectorAll("[data-progress]").forEach(followProgress);
if (document.querySelector("[data-reload]")) setTimeout(() => location.reload(), 2 * POLL_MILLISECONDS);
document.addEventListener("click", (event) => closeMenus(event.target));
document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus(null));

// A double click must not book or value twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.dataset.sent) event.preventDefault();
  form.dataset.sent = "yes";
  setTimeout(() => delete form.dataset.sent, 3000);
});
