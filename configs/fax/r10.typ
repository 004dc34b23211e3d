// The R10 early warning for a secondary-disaster site. The official layout is not published.
#import "common.typ": *
#show: sheet

#let mm(value) = if value == none { amount(none) } else { str(calc.round(value, digits: 1)) + " 毫米" }

#one-page({
  masthead
  entry("通報時間：", data.time)
  for section in data.sections {
    entry("主旨：", section.action + "。")
    for row in section.rows {
      let rain = row.rain
      let span = if rain.hours == none { "" } else { str(rain.hours) + " 小時" }
      block(breakable: row.where.len() > 600, table(
        columns: (auto, 1fr, auto, 1fr),
        "地點", table.cell(colspan: 3, {
          heavy(row.where)
          let words = row.at("own_words", default: ())
          if words.len() > 0 { linebreak(); words.join("，") }
        }),
        "雨量站", amount(rain.station), "有效累積雨量", mm(rain.effective_mm),
        span + "累積雨量", heavy(mm(rain.total_mm)), span + "注意值", mm(rain.limit_mm),
        "有效至", table.cell(colspan: 3, row.until),
      ))
    }
  }
  entry("說明：", {
    entry("一、", "請地方政府通知當地民眾，遠離溪流與邊坡。")
    entry("二、", "請鐵路及公路單位巡查鄰近路段，必要時實施管制。")
    entry("三、", "如再發布黃色警戒，請提早進行預防性疏散。")
  })
  unplaced
  addressees
})
