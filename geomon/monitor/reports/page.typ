// Lays out the blocks in document.json. Its strings are shown as they are, never evaluated.
#let doc = json("document.json")
#let grey = luma(90)
#let rule = 0.4pt + luma(185)

#set document(title: doc.title + " – " + doc.site)
#set text(font: "DejaVu Sans", size: 9pt, lang: doc.language, hyphenate: false)
#set par(leading: 0.6em, spacing: 0.95em)
#set page(
  paper: "a4",
  margin: (left: 20mm, right: 15mm, top: 16mm, bottom: 20mm),
  footer: context text(7pt, grey, grid(
    columns: (1fr, auto),
    gutter: 8mm,
    doc.footer,
    counter(page).display("1 / 1", both: true),
  )),
)
#set heading(numbering: (..n) => if n.pos().len() == 1 { numbering("1.", ..n) })
#show heading.where(level: 1): set text(12pt)
#show heading.where(level: 1): set block(above: 1.7em, below: 0.8em)
#show heading.where(level: 2): it => block(above: 1.5em, below: 0.8em, sticky: true, text(9.5pt, it.body))

#let cell(c) = if type(c) == str { c } else { text(rgb(c.colour), weight: "bold", c.text) }
#let long(c) = type(c) == str and (c.len() > 600 or c.split("\n").len() > 10) // may not fit on one page
#let writing-line = line(length: 100%, stroke: 0.4pt + grey)

#let draw = (
  heading: b => heading(level: if b.minor { 2 } else { 1 }, b.text),
  paragraph: b => if b.small { block(sticky: true, text(7.5pt, grey, b.text)) } else { par(b.text) },
  bullets: b => list(spacing: 0.8em, ..b.lines),
  verdict: b => block(
    width: 100%,
    inset: 9pt,
    fill: rgb(b.colour).lighten(92%),
    stroke: (left: 3pt + rgb(b.colour)),
    {
      par(text(13pt, rgb(b.colour), weight: "bold", b.title))
      for entry in b.lines { par(entry) }
    },
  ),
  table: b => {
    set text(7.5pt * b.shrink)
    let headed = b.headers.any(h => h != "")
    block(breakable: b.rows.len() > 5 or b.rows.flatten().any(long), table(
      columns: b.widths_mm.map(w => w * 1mm),
      align: b.numeric.map(n => if n { right } else { left }),
      inset: (x: 1.7mm, y: 1.3mm),
      stroke: (x: none, y: rule),
      fill: (x, y) => if (headed and y == 0) or (not headed and x == 0) { luma(240) },
      ..if headed { (table.header(..b.headers.map(strong)),) },
      ..b.rows.zip(b.spans).map(((row, span)) => (
        ..if span > 0 { (table.cell(rowspan: span, breakable: span > 12 or row.any(long), cell(row.first())),) },
        ..row.slice(1).map(c => table.cell(breakable: long(c), cell(c))),
      )).flatten(),
    ))
  },
  pictures: b => block(breakable: false, grid(
    columns: if b.row.len() > 1 { (1fr, 1fr) } else { (1fr,) },
    column-gutter: 3mm,
    row-gutter: 1.5mm,
    ..b.row.map(p => image(p.file, width: p.width_mm * 1mm, alt: p.caption)),
    ..b.row.map(p => text(7.5pt, grey, p.caption)),
  )),
  contents: b => {
    heading(level: 2, b.title)
    outline(title: none, depth: 1)
  },
  blank: b => block(breakable: false, sticky: true, for n in range(b.lines) { v(4mm); writing-line }),
  signatures: b => block(breakable: false, above: 2em, {
    heading(b.title)
    grid(
      columns: (4fr, 5fr, 3fr, 2fr),
      column-gutter: 4mm,
      row-gutter: 1.2mm,
      align: bottom,
      ..b.people.map(((position, name)) => (
        pad(top: 7mm, position), name, [], [],
        [], ..b.captions.map(c => grid.cell(stroke: (top: 0.4pt + grey), inset: (top: 1mm), text(6.5pt, grey, c))),
      )).flatten(),
    )
  }),
)

#par(text(17pt, weight: "bold", doc.title))
#par(text(12pt, doc.site))
#par(text(grey, doc.subtitle))
// The signatures never stand alone on a page.
#for (n, b) in doc.blocks.enumerate() {
  let last = n == doc.blocks.len() - 2 and b.type == "paragraph" and b.text.len() < 2000
  if last { block(sticky: true, par(b.text)) } else { draw.at(b.type)(b) }
}
