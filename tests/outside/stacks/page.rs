//! `report.html` in headless Chromium.

use std::ffi::OsString;

use serde_json::{Value, json};
use slicefold_adapters::html::{explore_page, report_page};
use slicefold_adapters::report::{CellRow, Report, UnitRow};

use crate::args;
use crate::support::truth::design_inputs;
use crate::support::{Scratch, number};

const HOSTILE: &str = "</script><img src=x onerror=alert(1)><!--";

/// Loads a page and returns the value of `probe`, the body of a function that may use the helpers defined here.
/// A script error, or a request that the page's policy blocks, fails the test.
fn probe(page: &str, probe: &str) -> Value {
    let before = "<body><script>const faults = []; addEventListener('error', (event) => faults.push(event.message));
        addEventListener('securitypolicyviolation', (event) => faults.push(event.blockedURI));</script>";
    let after = format!(
        "<script>
        const all = (selector) => [...document.querySelectorAll(selector)];
        const names = (selector) => all(selector).map((element) => element.dataset.name).sort();
        const texts = (selector) => all(selector).map((element) => element.textContent);
        const click = (element) => element.dispatchEvent(new MouseEvent('click', {{ bubbles: true }}));
        const named = (selector, name) => all(selector).find((element) => element.dataset.name === name);
        const found = (() => {{ {probe} }})();
        addEventListener('load', () => document.documentElement.replaceChildren('@' + encodeURIComponent(JSON.stringify({{ found, faults }})) + '@'));
        </script></body>"
    );
    let scratch = Scratch::new();
    let file = scratch.write("page.html", page.replacen("<body>", before, 1).replacen("</body>", &after, 1));
    let profile = format!("--user-data-dir={}", scratch.path("profile").display());
    let offline =
        args!["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"];
    let flags =
        args!["--headless", "--no-sandbox", "--disable-gpu", "--window-size=1500,950", profile, "--dump-dom", file];
    let run = scratch.tool("chromium", [offline, flags].concat()).ok();
    let encoded = run
        .stdout
        .strip_suffix("@</html>\n")
        .and_then(|text| text.rsplit_once('@'))
        .expect("the probe ran to its end")
        .1;
    let mut pieces = encoded.split('%');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    let mut result: Value = serde_json::from_slice(&bytes).unwrap();
    assert_eq!(result["faults"], json!([]));
    result["found"].take()
}

fn run(scratch: &Scratch, arguments: Vec<OsString>) -> (Value, String) {
    let report = scratch.slicefold([args!["run", "--json", "-o", "out"], arguments].concat()).json();
    (report, scratch.read("out/report.html"))
}

fn rows<'a>(report: &'a Value, table: &str) -> impl Iterator<Item = &'a Value> {
    report[table].as_array().unwrap().iter()
}

#[test]
#[ignore = "needs the public test data and Chromium"]
fn clicks_link_the_graph_to_the_layout() {
    let (report, page) =
        run(&Scratch::new(), [design_inputs("ewf_16", "rtl.v"), args!["--library", "classic"]].concat());
    let op = rows(&report, "ops").find(|op| op["name"] == report["critical_op"]).unwrap();
    let script = format!(
        "const critical = {{ ops: names('.node.op.critical'), units: names('.unit.critical'), wires: all('.wire.critical').length }};
        click(named('.node.op', {name}));
        const lit = {{ units: names('.unit.lit'), wires: all('.wire.lit').length }};
        click(named('.unit', {unit}));
        const listed = texts('.details .chip');
        const delays = () => all('tbody tr').map((row) => Number(row.lastChild.textContent));
        click(all('th').at(-1));
        const slacks = delays();
        const scale = () => all('.layout .world')[0].transform.baseVal[1].matrix.a;
        const fitted = scale();
        all('.layout > svg')[0].dispatchEvent(new WheelEvent('wheel', {{ deltaY: -200 }}));
        const boxes = all('.node rect').map((rect) => rect.getBoundingClientRect());
        const overlaps = boxes.filter((a) => boxes.some((b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom));
        return {{ critical, lit, listed, slacks, zoom: scale() / fitted, ops: all('.node.op').length, overlaps: overlaps.length }};",
        name = op["name"],
        unit = op["unit"]
    );
    let found = probe(&page, &script);
    let holds = |list: &Value, name: &Value| list.as_array().unwrap().contains(name);
    assert_eq!((&found["ops"], &found["overlaps"]), (&json!(34), &json!(0)));
    assert!(holds(&found["critical"]["ops"], &op["name"]) && number(&found["critical"]["wires"]) > 1.0);
    assert!(rows(&report, "critical_path").all(|stage| holds(&found["critical"]["units"], &stage["unit"])));

    let own_edges = rows(&report, "edges").filter(|edge| edge["to"] == op["name"] || edge["from"] == op["name"]);
    assert!(
        own_edges
            .flat_map(|edge| rows(edge, "via"))
            .chain([&op["unit"]])
            .all(|unit| holds(&found["lit"]["units"], unit))
    );
    assert!(rows(&found["lit"], "units").count() < 10 && number(&found["lit"]["wires"]) >= 3.0);
    for other in rows(&report, "ops") {
        let chip = json!(format!("{} @{}", other["name"].as_str().unwrap(), other["step"]));
        assert_eq!(holds(&found["listed"], &chip), other["unit"] == op["unit"]);
    }
    assert!(rows(&found, "slacks").map(number).is_sorted() && rows(&found, "slacks").count() == 34);
    assert!(number(&found["zoom"]) > 1.2);
}

#[test]
#[ignore = "needs Chromium"]
fn a_thousand_operations_with_hostile_names_are_drawn_as_text() {
    let name = HOSTILE.replace(' ', "/").replace('<', "&lt;");
    let mut random = fastrand::Rng::with_seed(7);
    let mut graph = format!("<dfg version='1' name='{name}' width='16'><var name='v0'/><input var='v0' port='in'/>");
    for op in 1..=1000_usize {
        let [a, b] = [(); 2].map(|()| op - random.usize(1..=op.min(30)));
        let kind = ["add", "sub", "mul"][op % 3];
        graph += &format!("<var name='v{op}'/><op name='{name}{op}' kind='{kind}' in='v{a} v{b}' out='v{op}'/>");
    }
    let scratch = Scratch::new();
    scratch.write("graph.xml", graph + "<output var='v1000' port='out'/></dfg>");
    let (report, page) = run(&scratch, args!["--dfg", "graph.xml"]);
    let found = probe(
        &page,
        "click(all('.node.op')[500]); return [all('.node.op').length, all('img').length, texts('h1')[0], all('.unit.lit').length > 0];",
    );
    assert_eq!(found, json!([1000, 0, report["design"], true]));
    assert!(report["design"].as_str().unwrap().contains("</script>"));
}

#[test]
#[ignore = "needs Chromium"]
fn thirty_thousand_cells_take_few_elements() {
    let mut report = Report::default();
    (report.width_um, report.height_um) = (400.0, 300.0);
    for index in 0..100 {
        let mut unit = UnitRow::default();
        (unit.name, unit.kind) = (format!("{HOSTILE}{index}"), "register".to_owned());
        report.units.push(unit);
    }
    for index in 0..30_000_u32 {
        let mut cell = CellRow::default();
        (cell.unit, cell.outline.width_um, cell.outline.height_um) = (Some(index / 300), 1.8, 2.0);
        (cell.outline.x_um, cell.outline.y_um) = (f64::from(index / 150 * 2), f64::from(index % 150 * 2));
        report.cells.push(cell);
    }
    let script = "click(all('.cells')[3]);
        return [all('.cells').map((path) => path.getAttribute('d')).join('').split('M').length - 1, all('svg *').length < 400, names('.unit.lit')];";
    assert_eq!(probe(&report_page(&report), script), json!([30_000, true, [format!("{HOSTILE}3")]]));
}

#[test]
#[ignore = "needs Chromium"]
fn a_sweep_is_plotted_by_clock_and_area() {
    let point = |clock_ns: f64, area_um2: f64, pareto: bool| json!({ "steps": 19, "registers": 10, "bits": 16, "interconnect": "mux", "clock_ns": clock_ns, "area_um2": area_um2, "pareto": pareto });
    let mut sweep = json!({ "design": HOSTILE, "points": [point(50.0, 9e6, true), point(60.0, 7e6, true), point(65.0, 8e6, false)] });
    let script = "const [fast, small] = all('.point.pareto').map((point) => point.getBoundingClientRect());
        click(all('.point:not(.pareto)')[0]);
        const drawn = all('.point').length;
        all('select')[0].selectedIndex = 1;
        all('select')[0].dispatchEvent(new Event('change'));
        return [drawn, all('.point').length, fast.x < small.x && fast.y < small.y, texts('dd').includes('65.0'), texts('h1')[0]];";
    sweep["points"][2]["bits"] = 8.into();
    assert_eq!(probe(&explore_page(&sweep), script), json!([3, 1, true, true, HOSTILE]));
}
