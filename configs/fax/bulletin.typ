// The debris-flow bulletin, after appendix 3 of the warning handbook and figure 10 of the guideline.
// The headings and the order of the notes are theirs. The notes are in our own words.
#import "common.typ": *
#show: sheet

#let storm = data.at("storm", default: "")
#let revised = if optional(data, "revision") == true { "（修正）" } else { "" }
#let dateline = grid(columns: (1fr, auto),
  "預報時間：" + data.time, "報別：第 " + str(data.number) + " 報" + revised)
#let part(title) = block(sticky: true, above: 1.6em, {
  text(12pt, dateline)
  align(center, heavy(text(16pt, data.exercise + storm + title)))
})
#let is-most(figures, kind) = figures.at("at_most", default: (:)).at(kind, default: false)
#let count(figures, kind) = {
  let value = figures.at(kind)
  if value == 0 { "-" } else if is-most(figures, kind) { box("至多" + str(value)) } else { amount(value) }
}

#let tally(kind, unit) = (("red", "紅色警戒"), ("yellow", "黃色警戒")).map(((colour, name)) => {
  let figures = data.total.at(colour)
  if figures.at(kind) == none { return none }
  let words = str(figures.at(kind)) + " " + unit + "達" + name
  if is-most(figures, kind) { words = "至多 " + words }
  if figures.at(kind) > 0 { heavy(words) } else { words }
}).filter(part => part != none).join("，")

#let spread = (("red", "紅色警戒"), ("yellow", "黃色警戒")).map(((colour, name)) => {
  let figures = data.total.at(colour)
  if figures.villages > 0 {
    heavy(name + " " + str(figures.townships) + " 鄉鎮 " + str(figures.villages) + " 村里")
  }
}).filter(part => part != none).join("，")

#set text(12pt)
#masthead
#dateline
#line(length: 100%, stroke: 1.5pt)

#entry("主旨：", {
  "計 "
  (tally("torrents", "條土石流潛勢溪流"), tally("landslides", "處大規模崩塌潛勢區"), spread)
    .filter(part => part != none).join("；")
  "（行政區域分布詳附表）。"
  if data.nightfall != "" { "部分地區入夜後可能達紅色警戒（詳說明二）。" }
  "請依災害防救法規定執行警戒作為。"
})

#let remarks = data.at("remarks", default: ())
#if remarks.len() > 0 {
  block(stroke: 1.5pt, inset: 0.6em, width: 100%,
    remarks.map(remark => par(heavy(remark.where + "：") + remark.words + "。")).join())
}

#heavy("說明：")
#let notes = (
  {
    "警戒作為（災害防救法第二十四條）："
    entry("（一）黃色警戒：", "地方政府應進行疏散避難勸告。")
    entry("（二）紅色警戒：", "地方政府應勸告或強制撤離，並作適當之安置。")
  },
  if data.nightfall == "" { "本報沒有入夜前示警的地區。" } else {
    [#reversed("入夜前示警") #(data.nightfall + "入夜後可能達紅色警戒，請於天黑前進行預防性疏散。")]
  },
  "警戒範圍及應疏散的住戶，以公開的潛勢資料與貴府的保全對象清冊為準。",
  "二次災害高風險區或其鄰近村里一達黃色警戒，即請提早疏散或管制。",
  "各潛勢溪流與崩塌潛勢區的明細，見農村水保署防災資訊網（246.ardswc.gov.tw）。",
  "未列入本單的地區如有致災之虞，亦請依同法第二十四條視情況提早疏散。",
  "未來 48 小時的紅黃警戒推估見同一網站首頁，請據以整備，必要時預先撤離。",
)
#for (index, note) in notes.enumerate() { entry(numbering("一、", index + 1), note) }

#unplaced
#addressees
#heavy("下次預定發布時間：" + data.next)

#set text(11pt)
#set table(align: center + horizon, inset: (x: 0.25em, y: 0.45em))
#pagebreak(weak: true)

#part("土石流及大規模崩塌警戒總表")
#let two(f) = (count(f, "torrents"), count(f, "landslides"))
#let four(f) = (..two(f), count(f, "townships"), count(f, "villages"))
#let across(row) = (..four(row.red), ..four(row.yellow), ..two(row.all))
#let kinds = ([土石流\ 潛勢溪流\ （條）], [大規模崩\ 塌潛勢區\ （處）]).map(words => text(0.9em, words))
#let status(row) = if row.at("status", default: "") == "" { "-" } else {
  heavy(row.status.split("、").map(box).join(linebreak()))
}
#table(
  columns: (auto, ..(auto, auto, 1fr, 1fr) * 2, auto, auto, auto),
  table.header(
    table.cell(rowspan: 2)[縣市],
    table.cell(colspan: 4, reversed("紅色警戒")),
    table.cell(colspan: 4, heavy("黃色警戒")),
    table.cell(colspan: 3)[合計],
    ..(..kinds, [座落\ 鄉鎮], [座落\ 村里]) * 2, ..kinds, [狀態],
  ),
  ..data.summary.map(row => (row.county, ..across(row), status(row))).flatten(),
  ..("合計", ..across(data.total), "").map(heavy),
)

#let villages(row) = table.cell(align: left + horizon, breakable: false,
  row.names.enumerate().map(((index, name)) => {
    let own(key) = row.at(key, default: ()).at(index, default: none)
    box({
      name
      if own("counts") != none { "(" + str(own("counts")) + ")" }
      if own("overlaps") == true { "*" }
    })
  }).join("、"))

// A count and its colour. The agency counts by county, so a township's count may be unknown.
#let under(row, kind, is-own) = if is-own or row.at(kind) not in (none, 0) {
  (
    if row.at(kind) == none { "" } else { count(row, kind) },
    {
      if row.at("change", default: "") != "" { row.change.split("／").join(linebreak()); linebreak() }
      if row.red { reversed("紅色") } else { "黃色" }
    },
  )
} else { ("", "") }

#let details(counties) = if counties.len() == 0 { align(center, "本報無。") } else {
  let any-landslide = counties.any(county => county.rows.any(row => row.landslide))
  table(
    columns: (..(auto,) * 7, 1fr, if any-landslide { 0.7fr } else { auto }, auto),
    table.header(
      ..([縣市], [鄉鎮區], text(0.9em)[警戒\ 基準值\ （毫米）]).map(words => table.cell(rowspan: 2, words)),
      table.cell(colspan: 4)[警戒範圍], table.cell(colspan: 3)[警戒座落村里],
      kinds.at(0), [警戒\ 狀態], kinds.at(1), [警戒\ 狀態],
      [村里\ （土石流條數）], text(0.9em)[村里\ （崩塌\ 處數）], [小\ 計],
    ),
    ..counties.map(county => (
      ..county.rows.map(row => (
        county.county, row.township, if row.threshold == none { "" } else { str(row.threshold) },
        ..under(row, "torrents", not row.landslide), ..under(row, "landslides", row.landslide),
        ..if row.landslide { ("", villages(row)) } else { (villages(row), "") },
        str(row.villages),
      )),
      ("小計", str(county.townships), "", count(county, "torrents"), "", count(county, "landslides"),
        "", "", "", str(county.villages)).map(heavy),
    )).flatten(),
  )
  if counties.any(county => county.rows.any(row => true in row.at("overlaps", default: ()))) {
    "註：* 表示該村里同時在土石流警戒之列，小計不重複計算。"
  }
}

#part("土石流及大規模崩塌　新發布／調升　明細")
#details(data.raised)

#part("已發布土石流及大規模崩塌警戒明細")
#details(data.in_force)
