//! The report as one self-contained page.
//!
//! A page is a fixed frame, a style sheet, scripts and one block of JSON. The scripts put names into the document
//! only as text, and the page's security policy forbids every request.

use serde_json::{Value, json};

use crate::report::{Report, round_numbers};

const STYLE: &str = include_str!("assets/page.css");
const COMMON: [&str; 3] =
    [include_str!("assets/dom.js"), include_str!("assets/table.js"), include_str!("assets/view.js")];
const REPORT: [&str; 6] = [
    include_str!("assets/model.js"),
    include_str!("assets/graph_layout.js"),
    include_str!("assets/graph.js"),
    include_str!("assets/layout.js"),
    include_str!("assets/panels.js"),
    include_str!("assets/report.js"),
];
const EXPLORE: [&str; 1] = [include_str!("assets/explore.js")];

/// The page of `run`, `place` and `annotate`: the annotated graph beside the layout, and tables of both.
pub fn report_page(report: &Report) -> String {
    let mut data = report.to_json();
    // Five whole numbers a cell, in nanometres, keep a page of 30,000 cells near a megabyte.
    let cells = report.cells.iter().flat_map(|cell| {
        let at = cell.outline;
        let [x, y, width, height] =
            [at.x_um, at.y_um, at.width_um, at.height_um].map(|um| (um * 1000.0).round() as i64);
        [cell.unit.map_or(-1, i64::from), x, y, width, height]
    });
    data["cell_boxes"] = cells.collect();
    data["more_keys"] = json!(report.more.keys().collect::<Vec<_>>());
    // Without the timings, the same input gives the same page.
    data["seconds"] = Value::Null;
    page(&report.design, &data, &REPORT)
}

/// The page of `explore`, from the object that its `--json` prints: area against clock, and a table of the points.
pub fn explore_page(sweep: &Value) -> String {
    let mut data = sweep.clone();
    round_numbers(&mut data);
    if let Some(seconds) = data.get_mut("seconds") {
        *seconds = Value::Null;
    }
    page(sweep["design"].as_str().unwrap_or("sweep"), &data, &EXPLORE)
}

fn page(title: &str, data: &Value, scripts: &[&str]) -> String {
    let title = quick_xml::escape::escape(title);
    // With no `<` in it, nothing can end the script element or start a comment inside it.
    let data = data.to_string().replace('<', "\\u003c");
    let script = [&COMMON, scripts].concat().join("\n");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{title} · slicefold</title>
<style>
{STYLE}</style>
</head>
<body>
<noscript>This page needs JavaScript. The same figures are in report.json.</noscript>
<script id="data" type="application/json">{data}</script>
<script>
"use strict";
{script}</script>
</body>
</html>
"#
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_become_markup() {
        let name = "</script><!--<script>&</title>";
        let page = report_page(&Report { design: name.to_owned(), ..Report::default() });
        assert_eq!(
            [page.matches("</script>").count(), page.matches("</title>").count(), page.matches("<!--").count()],
            [2, 1, 0]
        );
        let data = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
        assert_eq!(serde_json::from_str::<Value>(data).unwrap()["design"], name);
    }
}
