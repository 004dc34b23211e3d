// The notice of an evacuation, a tsunami, a lift or a correction.
#import "common.typ": *
#show: sheet

#one-page({
  masthead
  entry("發布時間：", data.time)
  for section in data.sections {
    table(
      columns: (auto, 1fr),
      table.header(table.cell(colspan: 2, fill: black,
        text(1.15em, fill: white, stroke: 0.025em + white, data.exercise + section.title))),
      heavy("應變作為"), heavy(section.action + "。"),
      ..section.rows.map(row => ("地區", {
        heavy(row.where)
        if row.details.len() > 0 { linebreak(); row.details.join("，") }
        if row.until != none { linebreak(); text(0.9em, "有效至 " + row.until) }
      })).flatten(),
    )
  }
  unplaced
  addressees
})
