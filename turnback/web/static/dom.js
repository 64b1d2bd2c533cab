// Making elements. Text is only ever added as text, so a station's name cannot become markup.
export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Replaces the children, and keeps the keyboard's place if that has an id.
export function refill(parent, children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(...children.filter(Boolean));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

export const items = (lines) => lines.map((line) => html("li", {}, line));

const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
export const whole = (number) => grouped.format(number);
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const { clock } = window.reportCharts;

// What is being typed outlives a reload of this tab.
export const remember = (key, value) => sessionStorage.setItem(key, JSON.stringify(value ?? null));
export const recall = (key) => JSON.parse(sessionStorage.getItem(key));
