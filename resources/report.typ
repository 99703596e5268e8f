// Sets the blocks of tidalgui/export/blocks.py. Their text arrives as plain strings, which are never read as markup.
#let data = json("report.json")
#let (muted, ink, amber) = (rgb("#596273"), rgb("#0B4F7A"), rgb("#B7791F"))
#let sizes = (small: 7.5pt, usual: 8.5pt, large: 9.5pt)
#let marks = (
  ok: text(fill: rgb("#00875A"))[●],
  caution: text(fill: amber)[▲],
  refused: text(fill: rgb("#C53030"))[✕],
  bullet: text(fill: ink)[•],
)

#set document(
  title: data.title, author: data.author,
  date: datetime(year: data.date.at(0), month: data.date.at(1), day: data.date.at(2)),
)
#set text(font: "DejaVu Sans", size: sizes.usual, lang: "en")
#set par(leading: 0.6em)
#set page(
  paper: "a4",
  margin: (x: 17mm, y: 19mm),
  header: align(center, text(fill: amber, weight: "bold", data.banner)),
  footer: context text(size: 7pt, fill: muted)[#data.footer #h(1fr) #counter(page).display("1 / 1", both: true)],
)
#show heading: set text(fill: ink)
#show heading.where(level: 1): set block(above: 1.6em, below: 0.8em)
#show heading.where(level: 2): set text(size: 9.5pt)
#show "▲": set text(fill: amber)
#set table(stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(215) }), inset: (x: 4pt, y: 3.2pt))

#let title-block(it) = grid(
  columns: (1fr, auto), column-gutter: 12pt,
  [#text(size: 19pt, weight: "bold", fill: ink, it.text) #block(above: 9pt, text(size: 10pt, it.subtitle))],
  if it.logo != none { image(it.logo, width: 38mm, height: 18mm, fit: "contain") },
)

#let words(it, sticky) = {
  set text(size: sizes.at(it.size), fill: if it.size == "small" { muted } else { black })
  let said = if it.lead == "" { it.text } else [#strong(it.lead + ":") #it.text]
  let mark = marks.at(it.mark, default: text(fill: muted)[○])
  block(spacing: 0.85em, sticky: sticky, if it.mark == "" { said } else { grid(columns: (12pt, 1fr), mark, said) })
}

#let cell(it) = {
  text(weight: if it.bold { "bold" } else { "regular" }, it.text)
  if it.beside != "" [ #box(text(size: 6.5pt, fill: muted, it.beside))]
}

#let grid-block(it) = block(breakable: it.rows.len() > 12, {
  set text(size: sizes.at(it.size))
  let wordy = it.rows.any(row => row.slice(1).any(own => own.text.clusters().len() > 26))
  let rest = if wordy or it.header.len() > 5 { auto } else { 1fr }
  table(
    columns: (auto,) + (rest,) * (it.header.len() - 1),
    table.header(..it.header.map(strong)), ..it.rows.flatten().map(cell),
  )
})

#let facts(it) = grid(
  columns: (1fr,) * calc.clamp(it.groups.len(), 1, 3), column-gutter: 12pt, row-gutter: 12pt,
  ..it.groups.map(((title, rows)) => block(breakable: false, {
    set text(size: if it.size == "small" { 7pt } else { sizes.usual })
    if title != "" { block(below: 6pt, strong(title)) }
    grid(
      columns: if it.groups.len() > 1 { (3fr, 2fr) } else { (auto, 1fr) }, column-gutter: 8pt, row-gutter: 5pt,
      ..rows.map(((label, value)) => (text(fill: muted, label), value)).flatten(),
    )
  })),
)

#for (number, it) in data.blocks.enumerate() {
  if it.kind == "Title" {
    title-block(it)
  } else if it.kind == "Heading" {
    if it.new_page { pagebreak(weak: true) }
    heading(level: it.level, it.text)
  } else if it.kind == "Words" {
    words(it, data.blocks.at(number - 1).kind == "Heading" and it.text.len() < 400)
  } else if it.kind == "Grid" {
    grid-block(it)
  } else if it.kind == "Facts" {
    facts(it)
  } else {
    grid(columns: (1fr,) * it.across, row-gutter: 4pt, ..it.files.map(file => image(file, width: 100%)))
  }
}
