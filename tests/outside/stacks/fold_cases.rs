//! Optima that an independent solver found.

use serde_json::Value;

use crate::support::{Scratch, read_text, shared};

#[test]
#[ignore = "needs the public test data"]
fn every_known_optimum_is_met() {
    let scratch = Scratch::new();
    let cases = read_text(shared("papers/fold-cases.jsonl"));
    assert!(cases.lines().count() >= 40);
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let units = case["units"].as_array().unwrap().iter().enumerate();
        let rows: String = units.map(|(index, unit)| format!("u{index},{},{}\n", unit[0], unit[1])).collect();
        scratch.write("units.csv", format!("name,bits,height\n{rows}"));
        for (style, known) in [("simple", "simple"), ("interleaved", "interleaved"), ("unrestricted", "interleaved")] {
            let fold = |flags: &[&str]| {
                scratch.slicefold([&["fold", "units.csv", "--json", "--style", style], flags].concat()).json()
            };
            let (fixed, free) = (fold(&["--width", &case["width"].to_string()]), fold(&[]));
            assert_eq!(fixed["height"], case[format!("{known}_height")], "{style} {case}");
            assert_eq!(free["area"], case[format!("{known}_least_area")], "{style} {case}");
            assert!(fixed["exact"] == true && free["exact"] == true);
        }
    }
}
