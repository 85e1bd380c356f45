// Lays out the blocks that pdf.py describes.
#let report = json(bytes(sys.inputs.report))
#let (navy, grey, blue, red) = (rgb("#17324d"), rgb("#565e64"), rgb("#0072b2"), rgb("#b02a37"))

#set document(title: report.title)
#set text(size: 9.5pt, lang: "en", number-width: "tabular", ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 16mm, y: 20mm),
  header: if not report.is_approved { align(right, text(fill: red, weight: "bold", report.state + ": not approved")) },
  footer: context text(size: 8pt, fill: grey, grid(
    columns: (1fr, auto),
    report.footer, [Page #counter(page).display("1 of 1", both: true)],
  )),
)
#show heading: set text(fill: navy)
#show heading.where(level: 1): set block(above: 1.8em)
#show heading.where(level: 2): set text(size: 10pt)
#set table(inset: (x: 4pt, y: 3.5pt), stroke: (x, y) => (bottom: 0.3pt + luma(200)))

// A word too long for its cell may break, so that it cannot run over its neighbour.
#let wrapped(words) = if words.len() < 25 or not words.contains(regex("\S{25}")) { words } else {
  show regex("\S{25,}"): word => word.text.clusters().map(box).join()
  words
}

#let facts(groups) = grid(
  columns: (1fr,) * groups.len(),
  column-gutter: 8mm,
  ..groups.map(group => {
    heading(level: 2, outlined: false, group.title + "\u{a0}")
    table(
      columns: if groups.len() == 1 { (34mm, 1fr) } else { (auto, 1fr) },
      align: (left, if groups.len() == 1 { left } else { right }),
      ..group.rows.map(((title, value)) => (text(fill: grey, title), wrapped(value))).flatten(),
    )
  }),
)

#let listing(part) = block(breakable: part.rows.len() > 12, above: 1.4em, {
  heading(level: 2, outlined: false, part.title)
  set text(size: 8pt)
  let last = part.rows.len() - 1
  let widths = part.columns.enumerate().map(((place, column)) => {
    let longest = calc.max(0, ..part.rows.map(row => row.at(place).len()))
    if longest > 24 and not column.is_number { calc.min(longest, 100) * 1fr } else { auto }
  })
  // Under long titles there is no room to spare, and a column that took only that would vanish.
  let titles = part.columns.map(column => column.title.len()).sum()
  if titles < 100 and widths.all(width => width == auto) { widths.at(0) = 1fr }
  table(
    columns: widths,
    align: part.columns.map(column => if column.is_number { right } else { left }),
    fill: (x, y) => if y == 0 { luma(235) },
    table.header(..part.columns.map(column => strong(column.title))),
    ..part.rows.enumerate().map(((place, row)) => row.map(cell => {
      if part.has_total and place == last { strong(cell) } else { wrapped(cell) }
    })).flatten(),
  )
  if part.note != "" { text(fill: grey, part.note) }
})

#let bars(part) = block(breakable: false, above: 1.4em, {
  heading(level: 2, outlined: false, part.title)
  set text(size: 8pt)
  let sizes = part.rows.map(row => row.at(1)) + part.marks + (0,)
  let (low, high) = (calc.min(..sizes), calc.max(..sizes))
  let at(size) = (size - low) / calc.max(high - low, 1e-9) * 100%
  grid(
    columns: (28mm, 1fr, 24mm),
    align: (left + horizon, left + horizon, right + horizon),
    column-gutter: 2mm,
    ..part.rows.enumerate().map(((row, (label, size, shown))) => (
      wrapped(label),
      box(width: 100%, height: 11pt, {
        place(horizon, dx: at(calc.min(size, 0)), rect(width: calc.abs(at(size) - at(0)), height: 7pt, fill: blue))
        place(horizon, dx: at(0), rect(width: 0.4pt, height: 11pt, fill: grey))
        if part.marks != () { place(horizon, dx: at(part.marks.at(row)), rect(width: 1pt, height: 10pt, fill: red)) }
      }),
      shown,
    )).flatten(),
  )
})

#let colours = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#b8a900").map(rgb)

#let lines(part) = block(breakable: false, above: 1.4em, {
  heading(level: 2, outlined: false, part.title)
  set text(size: 8pt)
  let colour(number) = colours.at(calc.rem(number, colours.len()))
  grid(
    columns: (auto, 1fr),
    gutter: 2mm,
    box(height: 45mm, align(right, stack(spacing: 1fr, ..part.levels))),
    box(width: 100%, height: 45mm, stroke: 0.3pt + luma(200), for (number, (_, points)) in part.lines.enumerate() {
      let spots = points.map(((x, y)) => (x * 100%, (1 - y) * 100%))
      place(curve(stroke: 1pt + colour(number), curve.move(spots.first()), ..spots.map(curve.line)))
    }),
    [], [#part.ends.first() #h(1fr) #part.axis #h(1fr) #part.ends.last()],
    [], part.lines.enumerate().map(((number, (label, _))) => box[
      #box(width: 8pt, height: 5pt, fill: colour(number)) #label
    ]).join(h(1em)),
  )
})

#text(size: 18pt, weight: "bold", fill: navy, wrapped(report.title))

#for part in report.blocks {
  if part.kind == "heading" { heading(part.text) }
  else if part.kind == "facts" { block(above: 1.4em, breakable: part.groups.len() == 1, facts(part.groups)) }
  else if part.kind == "table" { listing(part) }
  else if part.kind == "bars" { bars(part) }
  else if part.kind == "lines" { lines(part) }
  else if part.kind == "paragraph" { par[#strong(part.title + ".") #part.text] }
  else if part.kind == "warning" {
    block(width: 100%, inset: 8pt, fill: rgb("#fff3cd"))[#strong(part.title) #list(..part.points)]
  }
}
