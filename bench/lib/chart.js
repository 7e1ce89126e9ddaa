// A bar chart of ratios, as SVG.

const ROW = 22;
const LEFT = 170;
const UNIT = 330;

/**
 * @param {string} title
 * @param {Record<string, Record<string, number>>} groups Each group's ratios, by label.
 */
export function chart(title, groups) {
  let y = 30;
  let marks = "";
  for (const [heading, ratios] of Object.entries(groups)) {
    marks += `<text x="12" y="${(y += ROW + 8)}" font-weight="bold">${heading}</text>\n`;
    const top = y + 8;
    for (const [label, ratio] of Object.entries(ratios)) {
      const width = Math.round(Math.min(ratio, 1.4) * UNIT);
      marks += `<text x="${LEFT - 8}" y="${(y += ROW)}" text-anchor="end">${label}</text>`;
      marks += `<rect x="${LEFT}" y="${y - 13}" width="${width}" height="16" fill="${ratio <= 1 ? "#2c6140" : "#a8271d"}"/>`;
      marks += `<text x="${LEFT + width + 6}" y="${y}">${ratio.toFixed(2)}</text>\n`;
    }
    marks += `<path d="M${LEFT + UNIT} ${top - 4}V${y + 8}" stroke="#888" stroke-dasharray="3"/>\n`;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 690 ${y + 20}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="#fff"/><text x="12" y="24" font-size="15" font-weight="bold">${title}</text>\n${marks}</svg>\n`;
}
