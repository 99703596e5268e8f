// Sets the blocks of tidalgui/export/blocks.py. Their text arrives as plain strings, which are never read as markup.
#let data = json("report.json")
#let (muted, ink, amber, pale) = (rgb("#596273"), rgb("#0B4F7A"), rgb("#B7791F"), rgb("#EDF3F8"))
#let sizes = (small: 7.5pt, usual: 8.5pt, large: 9.2pt)
#let marks = (
  ok: text(fill: rgb("#00875A"))[●],
  caution: text(fill: amber)[▲],
  refused: text(fill: rgb("#C53030"))[✕],
  bullet: text(fill: ink)[•],
)
#let mark(name) = marks.at(name, default: text(fill: muted)[○])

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
#set table(
  stroke: (_, y) => (bottom: if y == 0 { 0.6pt + ink } else { 0.3pt + luma(215) }), inset: (x: 4pt, y: 3.2pt),
)

#let title-block(it) = grid(
  columns: (1fr, auto), column-gutter: 12pt,
  [#text(size: 19pt, weight: "bold", fill: ink, it.text) #block(above: 9pt, text(size: 10pt, it.subtitle))],
  if it.logo != none { image(it.logo, width: 38mm, height: 18mm, fit: "contain") },
)

#let words(it, sticky) = {
  set text(size: sizes.at(it.size), fill: if it.size == "small" { muted } else { black })
  let said = if it.lead == "" { it.text } else [#strong(it.lead + ":") #it.text]
  let marked = if it.mark == "" { said } else { grid(columns: (12pt, 1fr), mark(it.mark), said) }
  block(spacing: 0.95em, sticky: sticky, marked)
}

#let caption(kind, number, words) = text(size: 7.8pt)[#text(fill: ink, strong[#kind #number.]) #words]

#let captioned(it, breakable, body) = block(breakable: breakable, above: 1.3em, below: 1.3em, {
  if it.caption != "" { block(sticky: true, below: 5pt, caption("Table", it.number, it.caption)) }
  body
})

#let cell(it) = {
  if it.mark != "" [#mark(it.mark)~]
  text(weight: if it.bold { "bold" } else { "regular" }, it.text)
  if it.beside != "" [ #box(text(size: 6.5pt, fill: muted, it.beside))]
}

#let grid-block(it) = captioned(it, it.rows.len() > 24, {
  set text(size: sizes.at(it.size))
  let count = it.header.len()
  let full = it.rows.filter(row => row.len() == count)
  let longest = range(count).map(at => calc.max(0, ..full.map(row => row.at(at).text.clusters().len())))
  let widest = calc.max(0, ..longest.slice(1))
  // A column of sentences takes the room that is left. Columns of numbers share it.
  let rest = longest.slice(1).map(own => if widest > 34 and own < widest { auto } else { 1fr })
  let is_marked = it.rows.flatten().any(own => own.mark != "")
  if is_marked or (widest <= 34 and it.header.len() > 5 and it.header.any(own => own.len() > 4)) {
    rest = (auto,) * (rest.len() - 1) + (1fr,)
  }
  let cells(row) = if row.len() == count { row.map(cell) } else {
    table.cell(colspan: count, fill: pale, text(fill: ink, row.first().text))
  }
  // Tables of one column of values line up with one another.
  let first = if count == 2 and widest <= 34 { 55% } else { auto }
  table(columns: (first,) + rest, table.header(..it.header.map(strong)), ..it.rows.map(cells).flatten())
})

#let facts(it) = captioned(it, true, grid(
  columns: (1fr,) * calc.clamp(it.groups.len(), 1, 3), column-gutter: 12pt, row-gutter: 12pt,
  ..it.groups.map(((title, rows)) => block(breakable: rows.len() > 24, {
    set text(size: sizes.at(it.size))
    if title != "" { block(below: 6pt, strong(title)) }
    table(
      columns: (auto, 1fr), stroke: (_, y) => (bottom: 0.3pt + luma(215)),
      ..rows.map(((label, value)) => (text(fill: muted, label), value)).flatten(),
    )
  })),
))

// A picture keeps the size that it was drawn at, if that fits.
#let pictures(it) = block(above: 1.2em, below: 1.2em, grid(
  columns: (1fr,) * it.across, row-gutter: 9pt,
  ..it.files.enumerate().map(((at, file)) => grid.cell(breakable: false, {
    align(center, image(file))
    if it.captions.len() > 0 {
      block(above: 3pt, inset: (right: 8pt), caption("Figure", it.numbers.at(at), it.captions.at(at)))
    }
  })),
))

#let numbered(it) = if it.number == "" { it.text } else { it.number + "  " + it.text }

#let contents(it) = block(breakable: false, above: 2em, {
  heading(outlined: false, "Contents")
  let half = calc.ceil(it.entries.len() / 2)
  let entry(own) = context {
    let place = label("section-" + own.number)
    link(place, [#box(width: 15pt, own.number)#own.text #box(width: 1fr, repeat(gap: 2pt)[.]) #locate(place).page()])
  }
  grid(
    columns: (1fr, 1fr), column-gutter: 22pt,
    ..(it.entries.slice(0, half), it.entries.slice(half)).map(own => stack(spacing: 6pt, ..own.map(entry))),
  )
})

#for (number, it) in data.blocks.enumerate() {
  if it.kind == "Title" {
    title-block(it)
  } else if it.kind == "Heading" {
    if it.new_page { pagebreak(weak: true) }
    [#heading(level: it.level, numbered(it)) #label("section-" + it.number)]
  } else if it.kind == "Words" {
    // A section's opening words stay with the table or figure that they lead to.
    let leads = number + 1 < data.blocks.len() and data.blocks.at(number + 1).kind != "Heading"
    words(it, leads and data.blocks.at(number - 1).kind == "Heading" and it.text.len() < 500)
  } else if it.kind == "Grid" {
    grid-block(it)
  } else if it.kind == "Facts" {
    facts(it)
  } else if it.kind == "_Contents" {
    contents(it)
  } else {
    pictures(it)
  }
}
