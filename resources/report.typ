// Everything variable comes from report.json as plain strings, which are never read as markup.
#let data = json("report.json")
#let muted = rgb("#596273")
#let marks = (
  ok: text(fill: rgb("#00875A"))[●],
  caution: text(fill: rgb("#B7791F"))[▲],
  "none": text(fill: muted)[○],
  refused: text(fill: rgb("#C53030"))[✕],
)

#set document(title: data.title, author: data.author)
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

#let remark(mark, words) = grid(columns: (12pt, 1fr), mark, words)

#grid(
  columns: (1fr, auto), column-gutter: 12pt,
  [#text(size: 19pt, weight: "bold", fill: rgb("#0B4F7A"), data.title)
    #block(above: 9pt, text(size: 10.5pt, (data.site, data.record, data.author).filter(part => part != "").join("  ·  ")))],
  if data.logo != "" { image("logo.png", width: 38mm, height: 18mm, fit: "contain") },
)
#if data.comment != "" { block(text(size: 7.5pt, fill: muted, data.comment)) }

= Findings
#text(size: 9.5pt, list(spacing: 0.8em, ..data.findings))
#if data.findings.any(words => words.ends-with("▲")) {
  block(text(size: 7.5pt, fill: muted)[▲ marks a value with a caution. Read it before you use the number.])
}

#v(0.8em)
#grid(
  columns: (1.15fr, 1fr), column-gutter: 16pt,
  [= Record
    #pairs(data.facts)],
  [= Data health
    #remark(marks.at(data.health.status), strong(data.health.verdict))
    #for (status, topic, words) in data.lights { block(spacing: 0.65em, remark(marks.at(status))[#topic: #words]) }],
)

#if data.warnings.len() + data.cautions.len() > 0 [= Cautions]
#for words in data.cautions + data.warnings.slice(0, calc.min(data.warnings.len(), 3)) {
  block(spacing: 0.7em, remark(marks.caution, words))
}

#if data.notes != "" [
  = Notes
  #data.notes
]

#if data.summary.rows.len() > 0 {
  block(breakable: false, above: 2em)[
    = Main values
    #table(
      columns: (auto,) + (1fr,) * (data.summary.header.len() - 1),
      head(data.summary.header), ..data.summary.rows.flatten(),
    )
    #text(size: 7.5pt, fill: muted)[#data.summary.key ▲ marks a caution.]
  ]
}

#if "timeline" in data.shown [
  = Timeline
  #image("timeline.svg", width: 100%)
  #if data.removed.len() > 0 [
    Removed from the whole record: #data.removed.map(((step, share)) => lower(step) + " " + share).join(", ").
  ]
  #for words in data.warnings.slice(calc.min(data.warnings.len(), 3), calc.min(data.warnings.len(), 30)) {
    block(spacing: 0.7em, remark(marks.caution, words))
  }
]

#if "segments" in data.shown [
  = Segments
  #table(
    columns: (1fr, auto, auto, auto, auto), inset: (x: 7pt, y: 3.5pt),
    head(data.segments.header), ..data.segments.rows.flatten(),
  )
]

#for study in data.studies {
  heading(study.title)
  block(sticky: true, study.summary)
  for (names, words) in study.statements {
    block(spacing: 0.8em, sticky: study.statements.len() < 12, said(names, words))
  }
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
    table(columns: listing.header.len(), inset: (x: 5pt, y: 3pt), head(listing.header), ..listing.rows.flatten())
  }
  if study.cautions.len() > 0 {
    heading(level: 2)[Cautions]
    list(..study.cautions.map(((names, words)) => said(names, words)))
  }
  if "methods" in data.shown { block(text(size: 7.5pt, fill: muted)[*Method.* #study.method]) }
}

#if "settings" in data.shown [
  = Settings and provenance
  Made with #data.made. Small figures under a value are its 95% interval. Times are the instrument's clock.
  #for (name, digest) in data.files [\ #name #text(size: 6.5pt, fill: muted, box[SHA-256 #digest])]
  #if data.more_files > 0 [\ The workbook and results.json list #data.more_files more files.]
  #if data.answers.len() > 0 [\ Read with #data.answers.join("; ").]
  #if data.own.len() > 0 [\ For single segments: #data.own.join("; ").]
  #grid(
    columns: (1fr, 1fr, 1fr), column-gutter: 12pt, row-gutter: 12pt,
    ..data.settings.map(group => block(breakable: false)[
      #set text(size: 7pt)
      #strong(group.title) #v(-2pt)
      #grid(
        columns: (3fr, 2fr), column-gutter: 5pt, row-gutter: 4.5pt,
        ..group.rows.map(row => (text(fill: muted, row.at(0)), row.at(1))).flatten(),
      )
    ]),
  )
]
