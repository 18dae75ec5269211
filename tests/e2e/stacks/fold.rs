//! `slicefold fold`.

use serde_json::{Value, json};

use crate::args;
use crate::support::{Run, Scratch, number, repository};

const FIGURE_11: &str = "name,bits,height\nC1,14,10\nC2,3,8\nC3,12,5\nC4,5,4\nC5,5,8\nC6,10,6\nC7,7,5\nC8,9,10\n";

fn fold(table: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let scratch = Scratch::new();
    scratch.write("units.csv", table);
    scratch.slicefold([&["fold", "units.csv", "--json"], flags].concat())
}

#[test]
fn figure_11_comes_out_as_printed() {
    let height = |style| fold(FIGURE_11, &["--width", "16", "--style", style]).json()["height"].clone();
    assert_eq!(["none", "simple", "interleaved", "unrestricted"].map(height), [56, 35, 33, 33].map(Value::from));
    let best = fold(FIGURE_11, &[]).json();
    assert_eq!([&best["width"], &best["area"], &best["exact"]], [&json!(14), &json!(504), &json!(true)]);
    assert!((number(&best["waste"]) - (504.0 - 469.0) / 504.0).abs() < 1e-9);
    assert_eq!(best["units"][0], json!({ "name": "C1", "side": "left", "y": 0, "bits": 14, "height": 10 }));
}

#[test]
fn the_example_folds() {
    let summary = Scratch::new().slicefold(args!["fold", repository("examples/fold/units.csv")]).ok().stdout;
    assert!(summary.starts_with("interleaved folding: 32 slices × 1920 = area 61440"), "{summary}");
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let plain = "name,bits,height\nalu,16,1250.5\nµreg,8,0.125\nmux,8,40\n";
    let expected = fold(plain, &[]).json();
    assert_eq!(expected["height"], 1290.5);
    let utf16: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [&[u8]; 8] = [
        &utf16,
        b"name,bits,height\r\nalu,16,1250.5\r\n\xb5reg,8,0.125\r\nmux,8,40",
        "Units of the filter;;\n\n HEIGHT ; Name ; Bits \n1.250,5;alu;16\n;;\n0,125;µreg;8\n40;mux;8\n\n".as_bytes(),
        "sep=,\n\"name\",\"bits\",\"height\"\n\"alu\",\"16\",\"1,250.5\"\nµreg,8,\"0,125\"\nmux,8,40,\n".as_bytes(),
        "Unit\tWidth (bits)\tHeight (µm)\tnote\nalu\t16.0\t1.2505E+03\tslow\nµreg\t8\t.125\t\nmux\t8\t40\t\n"
            .as_bytes(),
        "# sizes, as measured\nname,bits,height\nalu,16,1250.5\n# old,1\nµreg,8,0.125\nmux,8,40\n".as_bytes(),
        "alu,16,1250.5\nµreg,8,0.125\nmux,8,40\n".as_bytes(),
        "name|bits|height\nalu|16|1 250,5\nµreg|8|0,125\nmux|8|40\n".as_bytes(),
    ];
    for variant in variants {
        assert_eq!(fold(variant, &[]).json(), expected, "{}", String::from_utf8_lossy(variant));
    }
}

#[test]
fn a_row_of_totals_is_no_unit() {
    let run = fold(format!("{FIGURE_11}Total,65,56\n"), &[]);
    assert!(run.stderr.contains("units.csv:10") && run.stderr.contains("totals"), "{}", run.stderr);
    assert_eq!(run.json()["area"], 504);
    assert_eq!(fold(format!("{FIGURE_11}total,14,4\n"), &[]).json()["area"], 504 + 14 * 4);
}

#[test]
fn bad_tables_are_refused_with_line_and_cause() {
    let rows = |rows: &str| fold(format!("name,bits,height\nalu,16,400\n\n{rows}\n"), &[]);
    rows("reg,8,-3").fails(1, &["units.csv:4", "`reg`", "`-3`", "height"]);
    rows("reg,8.5,3").fails(1, &["units.csv:4", "`8.5`", "bits"]);
    rows("reg,0,3").fails(1, &["units.csv:4", "bits"]);
    rows("reg,99999999999,3").fails(1, &["units.csv:4", "bits"]);
    rows("reg,8").fails(1, &["units.csv:4", "nothing", "height"]);
    rows("reg,8,NaN").fails(1, &["units.csv:4", "`NaN`"]);
    rows("reg,8,12,5").fails(1, &["units.csv:4", "4 fields"]);
    rows("reg,8,\"1,250\"").fails(1, &["units.csv:4", "`1,250`", "thousands"]);
    fold("name,size\nalu,16\n", &[]).fails(1, &["units.csv", "`bits` and `height`"]);
    fold("name,bits,height,Height\nalu,16,1,2\n", &[]).fails(1, &["units.csv:1", "mean the same"]);
    fold("name,bits,height\n", &[]).fails(1, &["no units"]);
    fold(FIGURE_11, &["--width", "11"]).fails(1, &["units.csv:2", "`C1`, `C3`", "--width 14"]);
    fold(FIGURE_11, &["--delta", "0"]).fails(2, &["--delta"]);
    fold(FIGURE_11, &["--style", "twice"]).fails(2, &["interleaved"]);
}

#[test]
fn delta_reports_a_bound_that_holds() {
    let folded = fold(FIGURE_11, &["--width", "16", "--delta", "4.5"]).json();
    assert_eq!(folded["delta"], 4.5);
    assert!(number(&folded["height"]) - 33.0 <= number(&folded["error_bound"]));
    assert!(number(&folded["error_bound"]) <= 8.0 * 4.5 / 2.0);
}

#[test]
fn heights_of_many_digits_fall_back_to_delta_and_say_so() {
    let mut random = fastrand::Rng::with_seed(1);
    let heights: Vec<f64> = (0..40).map(|_| 100.0 + 500.0 * random.f64()).collect();
    let rows: String = heights.iter().enumerate().map(|(index, height)| format!("u{index},1,{height}\n")).collect();
    let run = fold(rows, &["--width", "2"]);
    assert!(run.stderr.contains("delta") && run.stderr.contains("bound"), "{}", run.stderr);
    let folded = run.json();
    let above_half = number(&folded["height"]) - heights.iter().sum::<f64>() / 2.0;
    assert!(folded["exact"] == false && above_half < 0.1 && number(&folded["error_bound"]) < 0.1, "{folded}");
}

#[test]
fn the_experiment_wastes_what_exact_optima_are_known_to() {
    let mean = &Scratch::new().slicefold(["fold", "--experiment", "--json"]).json()["mean"];
    for (style, expected) in [("none", 0.468), ("simple", 0.106), ("interleaved", 0.096)] {
        assert!((number(&mean[style]["waste"]) - expected).abs() < 0.01, "{mean}");
    }
}
