// The debris-flow bulletin, after appendix 3 of the warning handbook and figure 10 of the guideline.
#import "common.typ": *
#show: sheet

#let dateline = grid(columns: (1fr, auto),
  "預報時間：" + data.time, "報別：第 " + str(data.number) + " 報")
#let part(title) = block(sticky: true, above: 1.6em, {
  align(center, heavy(text(16pt, data.exercise + title)))
  text(12pt, dateline)
})
#let count(value) = if value == 0 { "-" } else { amount(value) }

#let tally(figures, colour) = {
  let parts = ()
  if figures.torrents not in (none, 0) { parts.push(str(figures.torrents) + " 條土石流潛勢溪流") }
  if figures.landslides not in (none, 0) { parts.push(str(figures.landslides) + " 處大規模崩塌潛勢區") }
  let places = str(figures.townships) + " 鄉鎮 " + str(figures.villages) + " 村里"
  if figures.villages == 0 { return none }
  heavy((if parts.len() > 0 { parts.join("、") + "（" + places + "）" } else { places }) + "達" + colour)
}

#masthead
#dateline
#line(length: 100%, stroke: 1.5pt)

#entry("主旨：", {
  "計 "
  (tally(data.total.red, "紅色警戒"), tally(data.total.yellow, "黃色警戒"))
    .filter(part => part != none).join("；")
  "，行政區域分布詳附表。"
  if data.nightfall != "" { "部分地區入夜後可能達紅色警戒（詳說明二）。" }
  "請依災害防救法規定執行警戒作為。"
})

#heavy("說明：")
#let notes = (
  {
    "警戒作為（災害防救法第二十四條）："
    entry("（一）黃色警戒：", "地方政府應進行疏散避難勸告。")
    entry("（二）紅色警戒：", "地方政府應勸告或強制撤離，並作適當之安置。")
  },
  if data.nightfall != "" {
    [#reversed("入夜前示警") #(data.nightfall + "入夜後可能達紅色警戒，請於天黑前進行預防性疏散。")]
  },
  "應疏散的住戶，以貴府的保全對象清冊為準。",
  "二次災害高風險區或其鄰近村里一達黃色警戒，即請提早疏散或管制。",
  "未列入本單的地區如有致災之虞，亦請視情況提早疏散。",
).filter(note => note != none)
#for (index, note) in notes.enumerate() { entry(numbering("一、", index + 1), note) }

#unplaced
#addressees
#heavy("下次預定發布時間：" + data.next)

#set text(11pt)
#set table(align: center + horizon)

#part("土石流及大規模崩塌警戒總表")
#let four(f) = (f.torrents, f.landslides, f.townships, f.villages).map(count)
#let across(row) = (..four(row.red), ..four(row.yellow), ..four(row.all).slice(0, 2))
#let kinds = ([潛勢溪流\ （條）], [崩塌區\ （處）])
#table(
  columns: (auto, ..(auto, auto, 1fr, 1fr) * 2, auto, auto),
  inset: (x: 0.25em, y: 0.45em),
  table.header(
    table.cell(rowspan: 2)[縣市],
    table.cell(colspan: 4, reversed("紅色警戒")),
    table.cell(colspan: 4, heavy("黃色警戒")),
    table.cell(colspan: 2)[合計],
    ..(..kinds, [座落\ 鄉鎮], [座落\ 村里]) * 2, ..kinds,
  ),
  ..data.summary.map(row => (row.county, ..across(row))).flatten(),
  ..("合計", ..across(data.total)).map(heavy),
)

// The agency counts torrents by county, so a township's cell is often empty.
#let given(value) = if value == none { "" } else { count(value) }
#let details(counties) = if counties.len() == 0 { align(center, "本報無。") } else {
  table(
    columns: (auto, auto, auto, auto, auto, auto, 1fr, auto),
    table.header([縣市], [鄉鎮區], [警戒\ 基準值\ （毫米）], ..kinds, [警戒\ 狀態], [警戒座落村里], [村里\ 小計]),
    ..counties.map(county => (
      ..county.rows.map(row => (
        county.county, row.township, ..(row.threshold, row.torrents, row.landslides).map(given),
        {
          if row.red { reversed("紅色") } else { "黃色" }
          if row.landslide { linebreak(); "崩塌" }
        },
        table.cell(align: left + horizon, breakable: false, row.names.map(box).join("、")), str(row.villages),
      )),
      ("小計", str(county.townships), "", count(county.torrents), count(county.landslides), "", "",
        str(county.villages)).map(heavy),
    )).flatten(),
  )
}

#part("土石流及大規模崩塌　新發布／調升　明細")
#details(data.raised)

#part("已發布土石流及大規模崩塌警戒明細")
#details(data.in_force)
