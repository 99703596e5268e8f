// Everything variable comes from report.json as plain strings, which are never read as markup.
#let data = json("report.json")
#let muted = rgb("#596273")
#let marks = (
  ok: text(fill: rgb("#00875A"))[●],
  caution: text(fill: rgb("#B7791F"))[▲],
  "none": text(fill: muted)[○],
  refused: text(fill: rgb("#C53030"))[✕],
)

#set document(title: "Tidal turbulence report: " + data.title)
#set text(font: "DejaVu Sans", size: 8.5pt, lang: "en")
#set par(leading: 0.6em)
#set page(
  paper: "a4",
  margin: (x: 17mm, y: 19mm),
  header: if data.synthetic { align(center, text(fill: rgb("#B7791F"), weight: "bold")[Synthetic data]) },
  footer: context text(size: 7pt, fill: muted)[#data.made #h(1fr) #counter(page).display("1 / 1", both: true)],
)
#show heading: set text(fill: rgb("#0B4F7A"))
#show heading.where(level: 1): set block(above: 1.6em, below: 0.8em)
#show heading.where(level: 2): set text(size: 9.5pt)
#set table(stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(215) }), inset: (x: 4pt, y: 3.5pt))

#let head(cells) = table.header(..cells.map(strong))
#let said(names, words) = if names == "" { words } else [#strong(names + ":") #words]
#let pairs(rows) = grid(
  columns: (auto, 1fr), column-gutter: 10pt, row-gutter: 5.5pt,
  ..rows.map(row => (text(fill: muted, row.at(0)), row.at(1))).flatten(),
)

#text(size: 19pt, weight: "bold", fill: rgb("#0B4F7A"))[Tidal turbulence report] \
#text(size: 11pt, data.title)
#if data.comment != "" { block(text(fill: muted, data.comment)) }

#grid(
  columns: (1.15fr, 1fr), column-gutter: 16pt,
  [= Record
    #pairs(data.facts)],
  [= Cleaning
    #marks.at(data.health.status) #data.health.verdict. \
    Removed from the whole record:
    #pairs(data.removed)],
)
#grid(
  columns: (1fr, 1fr, 1fr), gutter: 6pt,
  ..data.lights.map(((status, topic, words)) => [#marks.at(status) #strong(topic) #text(size: 7.5pt, words)]),
)
#for warning in data.warnings { block(spacing: 0.7em)[#marks.caution #warning] }

= Summary
#for words in data.findings { block(spacing: 0.7em, words) }
#if data.summary.rows.len() > 0 {
  table(
    columns: (auto,) + (1fr,) * (data.summary.header.len() - 1),
    head(data.summary.header), ..data.summary.rows.flatten(),
  )
  text(size: 7.5pt, fill: muted)[Means over segments, with the lowest and highest in brackets. ]
}
#text(size: 7.5pt, fill: muted, data.tally)

= Timeline
#image("timeline.svg", width: 100%)

= Segments
#table(
  columns: (1fr, auto, auto, auto, auto), column-gutter: 0pt, inset: (x: 7pt, y: 3.5pt),
  head(("Segment", "Phase", "Start", "End", "Length")), ..data.segments.flatten(),
)

#for study in data.studies {
  heading(study.title)
  block(sticky: true, study.summary)
  for (names, words) in study.statements { if names != "" { block(said(names, words)) } }
  grid(
    columns: (1fr, 1fr), row-gutter: 4pt,
    ..study.figures.filter(f => not f.wide).map(f => image(f.file, width: 100%)),
  )
  for f in study.figures.filter(f => f.wide) { image(f.file, width: 100%) }
  for part in study.tables {
    block(breakable: part.rows.len() > 12, table(
      columns: (0.8fr,) + (1fr,) * part.header.len(),
      head(("Segment",) + part.header.map(((name, unit)) => [#name #box(text(weight: "regular", unit))])),
      ..part.rows.map(row => (
        [#marks.at(row.status) #row.name],
        ..row.cells.map(((value, interval)) => {
          value
          if interval != "" { linebreak(); text(size: 6.5pt, fill: muted, interval) }
        }),
      )).flatten(),
    ))
  }
  for listing in study.listings {
    heading(level: 2, listing.title)
    set text(size: 7pt)
    table(columns: listing.header.len(), head(listing.header), ..listing.rows.flatten())
  }
  if study.cautions.len() > 0 {
    heading(level: 2)[Cautions]
    list(..study.cautions.map(((names, words)) => said(names, words)))
  }
  block(text(size: 7.5pt, fill: muted)[*Method.* #study.method])
}

= Settings
Small figures under a value are its 95% interval. Times are the instrument's clock.
#grid(
  columns: (1fr, 1fr, 1fr), column-gutter: 12pt, row-gutter: 12pt,
  ..data.settings.map(group => block(breakable: false)[#set text(size: 7.5pt); #strong(group.title) #v(-2pt) #pairs(group.rows)]),
)

#if data.files.len() > 0 [
  = Source files
  #for (name, digest) in data.files [#name \ #text(size: 7pt, fill: muted)[SHA-256 #digest] \ ]
  #if data.answers.len() > 0 [Read with #data.answers.join("; ").]
]
