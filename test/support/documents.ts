import { zipSync } from 'fflate';
import { PDFDocument, StandardFonts } from 'pdf-lib';

/** Each page is a list of paragraphs, each a list of lines. A line that begins with `# ` is set large. */
export async function makePdf(...pages) {
  const pdf = await PDFDocument.create();
  const font = await pdf.embedFont(StandardFonts.Helvetica);
  for (const paragraphs of pages) {
    const page = pdf.addPage();
    let y = 800;
    for (const lines of paragraphs) {
      for (const line of lines)
        page.drawText(line.replace('# ', ''), { font, x: 50, y: (y -= 14), size: line.startsWith('# ') ? 20 : 11 });
      y -= 14;
    }
  }
  return Buffer.from(await pdf.save());
}

export function paragraph(text, style?) {
  return `<w:p>${style ? `<w:pPr><w:pStyle w:val="${style}"/></w:pPr>` : ''}<w:r><w:t>${text}</w:t></w:r></w:p>`;
}

export function table(...rows) {
  return `<w:tbl>${rows.map((cells) => `<w:tr>${cells.map((cell) => `<w:tc>${paragraph(cell)}</w:tc>`).join('')}</w:tr>`).join('')}</w:tbl>`;
}

export function makeDocx(body, more = {}) {
  const xml = `<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body>${body}</w:body></w:document>`;
  return Buffer.from(zipSync({ 'word/document.xml': Buffer.from(xml), ...more }, { level: 1 }));
}
