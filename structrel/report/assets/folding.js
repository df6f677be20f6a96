// What is folded opens for a link to it, and for print.
function openTarget() {
  const folded = byId(decodeURIComponent(location.hash.slice(1)))?.querySelector(":scope > details");
  if (folded) folded.open = true;
}
addEventListener("hashchange", openTarget);
openTarget();

// On a phone the answers fold, so that all are on the first screen.
if (matchMedia("(max-width: 46rem)").matches) {
  for (const details of document.querySelectorAll(".answers article > details")) details.open = false;
}

let closed = [];
addEventListener("beforeprint", () => {
  closed = [...document.querySelectorAll("details:not([open])")];
  for (const details of closed) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of closed) details.open = false;
});
