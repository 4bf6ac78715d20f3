// A picture that shows numbered points, and tells which of its pixels was clicked.
export default function ({ data, parentElement, setTriggerValue }) {
  const frame = parentElement.querySelector("div");
  const picture = frame.querySelector("img");
  picture.src = data.source;
  picture.onclick = (event) => {
    const box = picture.getBoundingClientRect();
    setTriggerValue("clicked", [
      Math.round(((event.clientX - box.left) / box.width) * data.width),
      Math.round(((event.clientY - box.top) / box.height) * data.height),
    ]);
  };
  frame.querySelectorAll("b").forEach((mark, index) => {
    const [column, row] = data.points[index];
    mark.hidden = column === null || row === null;
    mark.style.cssText = `left:${(100 * column) / data.width}%; top:${(100 * row) / data.height}%; position:absolute;
      color:#dc2f36; border:solid; border-width:3px 0 0 3px; padding:0 6px; background:#fffc; pointer-events:none`;
  });
}
