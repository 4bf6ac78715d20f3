// The site's plan as a board that can be dragged and zoomed, and that tells where it was clicked.
const SVG = "http://www.w3.org/2000/svg";

export default function ({ data, parentElement, setTriggerValue }) {
  const svg = parentElement.querySelector("svg");
  // Browsers draw in single precision, so grid coordinates are counted from the frame's corner. y runs down.
  const [[left, bottom], [right, top]] = data.frame;
  const local = ([x, y]) => [x - left, top - y];
  const views = (window.geomonBoards ??= {});
  const view = (views[`${data.key} ${data.frame}`] ??= [0, 0, right - left, top - bottom]);
  const at = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const pixel = () => Math.max(view[2] / (svg.clientWidth || 800), view[3] / (svg.clientHeight || 560));
  const add = (parent, name, attributes, text) => {
    const element = parent.appendChild(document.createElementNS(SVG, name));
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    if (text) element.textContent = text;
  };

  svg.replaceChildren();
  if (data.picture) {
    const { href, x, y, width, height } = data.picture;
    add(svg, "image", { href, x: x - left, y: top - y, width, height, opacity: 0.8, preserveAspectRatio: "none" });
  }
  for (const { points, closed, colour } of data.lines) {
    const look = { stroke: colour, fill: closed ? `${colour}22` : "none", "stroke-width": 2 };
    const path = points.map(local).join(" ");
    add(svg, closed ? "polygon" : "polyline", { points: path, "vector-effect": "non-scaling-stroke", ...look });
  }
  const marks = svg.appendChild(document.createElementNS(SVG, "g"));
  const draw = () => {
    svg.setAttribute("viewBox", view.join(" "));
    marks.replaceChildren();
    const size = pixel();
    const taken = [];
    for (const [name, place, colour] of data.points) {
      const [x, y] = local(place);
      if (Math.abs(x - view[0] - view[2] / 2) > 2 * view[2] || Math.abs(y - view[1] - view[3] / 2) > 2 * view[3]) continue;
      add(marks, "circle", { cx: x, cy: y, r: 4 * size, fill: colour });
      const width = (7 * name.length + 8) * size;
      if (taken.length > 300 || taken.some(([a, b, w]) => x < a + w && a < x + width && Math.abs(y - b) < 13 * size)) continue;
      taken.push([x, y, width]);
      const transform = `translate(${x} ${y}) scale(${size})`;
      add(marks, "text", { transform, x: 6, y: -5, "font-size": 12, fill: "currentColor" }, name);
    }
  };
  const zoom = (by, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) => {
    view.splice(0, 4, x - (x - view[0]) * by, y - (y - view[1]) * by, view[2] * by, view[3] * by);
    draw();
  };

  let press = null;
  svg.onpointerdown = (event) => {
    press = { from: at(event), x: event.clientX, y: event.clientY, dragged: false };
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!press || !(press.dragged ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > 5)) return;
    const { x, y } = at(event);
    view[0] += press.from.x - x;
    view[1] += press.from.y - y;
    svg.setAttribute("viewBox", view.join(" "));
  };
  svg.onpointerup = () => {
    if (press?.dragged) draw();
    else if (press) setTriggerValue("clicked", [press.from.x + left, top - press.from.y, 10 * pixel()]);
    press = null;
  };
  svg.onwheel = (event) => {
    event.preventDefault();
    const { x, y } = at(event);
    zoom(event.deltaY > 0 ? 1.25 : 0.8, x, y);
  };
  parentElement.querySelectorAll("button").forEach((button, index) => (button.onclick = () => zoom(index ? 1.5 : 1 / 1.5)));
  draw();
}
