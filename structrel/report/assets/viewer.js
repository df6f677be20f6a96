// Zooming and panning of a picture, by its viewBox. At rest the whole picture fits the page.
const viewers = new Map();
const viewerOf = (view) => viewers.get(view) ?? viewers.set(view, newViewer(view)).get(view);

function newViewer(view) {
  const svg = view.querySelector("svg");
  const whole = svg.getAttribute("viewBox").split(" ").map(Number);
  const natural = parseFloat(svg.style.width) / whole[2]; // pixels for a unit, at the size that it was drawn for
  const pointers = new Map();
  let zoomed = null; // the pixels for a unit, and the point in the middle
  let dragged = 0;

  const fitted = () => Math.min(natural, view.clientWidth / whole[2], (0.8 * innerHeight) / whole[3]);
  const now = () => zoomed ?? { scale: fitted(), x: whole[0] + whole[2] / 2, y: whole[1] + whole[3] / 2 };
  const within = (value, start, length, seen) =>
    seen >= length ? start + length / 2 : Math.min(Math.max(value, start + seen / 2), start + length - seen / 2);

  function show(wanted) {
    zoomed = wanted && wanted.scale > 1.001 * fitted() ? wanted : null;
    view.classList.toggle("zoomed", Boolean(zoomed));
    const height = Math.max(fitted() * whole[3], Math.min(0.6 * innerHeight, zoomed?.scale * whole[3]));
    svg.style.height = zoomed ? height + "px" : "";
    if (!zoomed) return svg.setAttribute("viewBox", whole.join(" "));
    const [across, down] = [view.clientWidth / zoomed.scale, height / zoomed.scale];
    zoomed.x = within(zoomed.x, whole[0], whole[2], across);
    zoomed.y = within(zoomed.y, whole[1], whole[3], down);
    svg.setAttribute("viewBox", [zoomed.x - across / 2, zoomed.y - down / 2, across, down].join(" "));
  }

  const inPicture = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());

  // The point that is given stays where it is.
  function zoom(factor, point = now()) {
    const { scale, x, y } = now();
    const by = Math.min(factor, (4 * natural) / scale);
    show({ scale: scale * by, x: point.x + (x - point.x) / by, y: point.y + (y - point.y) / by });
  }

  const pan = (right, down) => zoomed && show({ ...zoomed, x: zoomed.x + right / zoomed.scale, y: zoomed.y + down / zoomed.scale });

  // Where the labels are too small to read, zoom in on a part.
  function bringNear(node) {
    if (!view.clientWidth || (!zoomed && fitted() >= 0.6 * natural)) return;
    const box = node.getBoundingClientRect();
    const { x, y } = inPicture(box.x + box.width / 2, box.y + box.height / 2);
    show({ scale: Math.max(now().scale, 0.8 * natural), x, y });
  }

  const button = (text, title, onclick) => make("button", { title, ariaLabel: title, onclick }, text);
  const buttons = make("div", { className: "zoom" },
    button("+", "Zoom in", () => zoom(1.5)), button("−", "Zoom out", () => zoom(1 / 1.5)), button("Fit", "Show all", () => show(null)));
  view.prepend(buttons);
  new ResizeObserver(() => {
    buttons.hidden = svg.role === "img" && !zoomed && fitted() > 0.9 * natural;
  }).observe(svg);
  addEventListener("resize", () => show(zoomed));
  addEventListener("beforeprint", () => show(null));

  const keys = {
    "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: () => show(null),
    ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0), ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
  };
  view.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || (!zoomed && event.key.length > 1)) return;
    event.preventDefault();
    keys[event.key]();
  });
  svg.addEventListener("keyup", (event) => event.key === "Tab" && zoomed && bringNear(event.target));
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), inPicture(event.clientX, event.clientY));
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    dragged = 0;
  });
  addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const other = [...pointers.values()].find((each) => each !== before);
    const apart = (one) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1;
    if (other) zoom(apart(event) / apart(before), inPicture(other.clientX, other.clientY));
    else pan(before.clientX - event.clientX, before.clientY - event.clientY);
    dragged += Math.hypot(before.clientX - event.clientX, before.clientY - event.clientY);
    pointers.set(event.pointerId, event);
  });
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => pointers.delete(event.pointerId));
  svg.addEventListener("click", (event) => {
    if (zoomed && dragged > 6) event.stopPropagation(); // the end of a drag is no click
    dragged = 0;
  }, true);
  return { bringNear };
}
