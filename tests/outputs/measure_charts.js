// Lists whatever overlaps or is cut off in the page's charts and its summary, under each
// of several fonts.
const faults = [];
let measured = 0;
let verdicts = 0;

// A glyph does not fill its line, and may lean a little past its advance.
const ink = (r) => ({
  left: r.left + 2, right: r.right - 2, top: r.top + r.height / 5, bottom: r.bottom - r.height / 5,
});
const meets = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const within = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;

for (const font of [null, "sans-serif", "monospace", "DejaVu Serif"]) {
  for (const svg of document.querySelectorAll("svg")) {
    if (font) svg.setAttribute("font-family", font);
    const all = (query) => [...svg.querySelectorAll(query)];
    const place = (node) => node.getBoundingClientRect();
    const fault = (what) => faults.push(`${svg.querySelector("title").textContent}, ${font}: ${what}`);
    const [frame, ...boxes] = all("rect").map(place);
    const paths = all("path").map(place);
    const texts = all("text").map((node) => [node.textContent, ink(place(node))]);
    boxes.forEach((box, i) => {
      if (!within(box, frame)) fault("a box is cut off");
      if (boxes.slice(i + 1).some((other) => meets(box, other))) fault("two boxes overlap");
    });
    texts.forEach(([text, at], i) => {
      measured += 1;
      const box = boxes.find((each) => meets(at, each));
      if (!within(at, box ?? frame)) fault(`${text} sticks out`);
      if (!box && paths.some((path) => meets(at, path))) fault(`${text} is crossed by a line`);
      for (const [other, there] of texts.slice(i + 1)) {
        if (meets(at, there)) fault(`${text} overlaps ${other}`);
      }
    });
  }
}
const page = document.documentElement;
if (page.scrollWidth > page.clientWidth) faults.push("the page is wider than its window");

// The summary's layout depends only on the room that it has, so one window can stand for any.
const summary = document.querySelector(".verdicts");
for (const font of ["system-ui", "DejaVu Sans", "monospace"]) {
  for (const width of [360, 768, 1024, 1120, 1200, 1920]) {
    const padding = Math.min(Math.max(16, 0.04 * width), 48);
    const box = `box-sizing: border-box; width: ${width}px; padding: 0 ${padding}px`;
    document.body.style = `${box}; font-family: ${font}`;
    const fault = (what) => faults.push(`summary, ${font}, ${width} px: ${what}`);
    const room = summary.parentNode.getBoundingClientRect();
    const walker = document.createTreeWalker(summary, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) {
      const range = document.createRange();
      range.selectNode(walker.currentNode);
      const lines = [...range.getClientRects()].filter((line) => line.width);
      texts.push(...lines.map((line) => [walker.currentNode.data, ink(line)]));
    }
    texts.forEach(([text, at], i) => {
      if (!within(at, room)) fault(`${text} is cut off`);
      if (texts.slice(i + 1).some(([, there]) => meets(at, there))) fault(`${text} is overlapped`);
    });
    const headed = summary.querySelector("thead").offsetHeight > 0;
    for (const verdict of summary.querySelectorAll(".verdict")) {
      verdicts += 1;
      const named = verdict.querySelector(".goal").offsetWidth || (headed && verdict.closest(".shared"));
      if (!named || !verdict.querySelector(".badge").offsetWidth) fault(`${verdict.textContent} is hidden`);
    }
  }
}
document.body.textContent = JSON.stringify({ measured, verdicts, faults });
