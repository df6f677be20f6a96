// Small helpers that all the page's scripts share. Users' text only ever becomes text nodes.
const byId = (id) => document.getElementById(id);

function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A part of a picture, which then takes a click, Enter or Space.
function makeButton(node, act) {
  node.setAttribute("role", "button");
  node.setAttribute("tabindex", 0);
  node.addEventListener("click", act);
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    act(event);
  });
}
