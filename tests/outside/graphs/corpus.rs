//! Every graph of the public corpus: its manifest's counts, and its schedules against known optima.

use std::collections::BTreeMap;
use std::path::PathBuf;

use slicefold_adapters::dfg::{self, SynthesisFlags};
use slicefold_adapters::{Context, Source};
use slicefold_core::dfg::Dfg;
use slicefold_core::{Quiet, WarningLog};

use crate::args;
use crate::support::{Scratch, number, read_table, repository, shared};

pub struct Sample {
    pub file: String,
    pub path: PathBuf,
    pub expected: BTreeMap<String, String>,
}

/// The graphs in the manifest, without side files and the formats that are not read.
pub fn samples() -> Vec<Sample> {
    let rows = read_table(shared("corpus/dfg/manifest.tsv"));
    let graphs = rows.iter().filter(|row| row["expected"].split(' ').any(|pair| pair.starts_with("ops=")));
    let sample = |row: &BTreeMap<String, String>| Sample {
        file: row["file"].clone(),
        path: shared(&format!("corpus/dfg/{}", row["file"])),
        expected: row["expected"]
            .split(' ')
            .filter_map(|pair| pair.split_once('='))
            .map(|(key, value)| (key.into(), value.into()))
            .collect(),
    };
    graphs.map(sample).collect()
}

fn through(format: &str, dfg: &Dfg, context: &Context) -> Dfg {
    let bytes = context.registry.dfgs.by_name(format).unwrap().write(dfg, context).unwrap();
    dfg::read(&Source::from_bytes("copy", bytes, &context.limits).unwrap(), None, context).unwrap()
}

#[test]
#[ignore = "needs the public test data"]
fn every_graph_gives_its_manifests_counts_also_after_conversion() {
    const NOT_IN_THE_FILE: [&str; 7] = ["tool", "target_ns", "estimated_ns", "edited", "muls", "alus", "optimal_steps"];
    let (log, samples) = (WarningLog::default(), samples());
    let context = Context::new(&log);
    assert!(samples.len() > 45);
    for sample in samples {
        let dfg = dfg::load(&sample.path, None, &context).unwrap();
        let facts = dfg::facts(&dfg).unwrap();
        for (key, expected) in
            sample.expected.iter().filter(|(key, value)| !NOT_IN_THE_FILE.contains(&key.as_str()) && *value != "n/a")
        {
            let key = if dfg.is_scheduled() { key.clone() } else { key.replace("steps", "depth") };
            assert_eq!(facts[&key].to_string().trim_matches('"'), expected, "{key} of {}", sample.file);
        }
        if dfg.is_scheduled() {
            assert_eq!(dfg.steps().unwrap().to_string(), sample.expected["steps"], "{}", sample.file);
        } else {
            assert_eq!(facts["op_edges"], facts["data_edges"], "{}", sample.file);
        }
        for format in ["xml", "dot"] {
            let copy = through(format, &dfg, &context);
            assert_eq!(dfg::to_xml(&copy).unwrap(), dfg::to_xml(&dfg).unwrap(), "{} through {format}", sample.file);
            assert_eq!(dfg::facts(&copy).unwrap(), facts, "{} through {format}", sample.file);
        }
        assert_eq!(log.take(), [], "{}", sample.file);
    }
}

#[test]
#[ignore = "needs the public test data"]
fn every_graph_can_be_completed_and_redone() {
    let context = Context::new(&Quiet);
    for sample in samples() {
        let given = dfg::load(&sample.path, None, &context).unwrap();
        for redo in [None, Some(dfg::Redo::Registers), Some(dfg::Redo::Binding), Some(dfg::Redo::Schedule)] {
            let (mut dfg, mut flags) = (given.clone(), SynthesisFlags::default());
            flags.redo = redo;
            flags
                .complete(&mut dfg, None, &context)
                .unwrap_or_else(|error| panic!("{} {redo:?}: {error}", sample.file));
            if redo.is_none() && !given.registers.is_empty() {
                assert_eq!(dfg.ops, given.ops, "{} keeps the tool's schedule and units", sample.file);
                assert_eq!(dfg.registers, given.registers, "{} needs no register beyond the tool's", sample.file);
            }
        }
    }
}

pub fn steps_under(file: &str, resources: &str, cycles: &str, pipelined: Option<&str>) -> u32 {
    let context = Context::new(&Quiet);
    let mut dfg = dfg::load(shared(&format!("corpus/dfg/{file}")), None, &context).unwrap();
    let mut flags = SynthesisFlags::default();
    (flags.resources, flags.cycles, flags.pipelined) =
        (Some(resources.into()), Some(cycles.into()), pipelined.map(Into::into));
    flags.complete(&mut dfg, None, &context).unwrap();
    dfg.steps().unwrap()
}

#[test]
#[ignore = "needs the public test data"]
fn the_elliptic_filter_and_the_differential_equation_reach_their_published_optima() {
    let check = |graph: &str, cycles: &str, pipelined, optima: &[(u32, u32, u32)]| {
        for &(adders, multipliers, optimum) in optima {
            let resources = format!("mul={multipliers},other={adders}");
            let steps = steps_under(&format!("express/{graph}.dot"), &resources, cycles, pipelined);
            assert_eq!(steps, optimum, "{graph} with {resources}, {cycles}, pipelined {pipelined:?}");
        }
    };
    check("ewf", "mul=2", None, &[(3, 3, 17), (2, 2, 18), (2, 1, 21), (1, 1, 28), (3, 2, 18)]);
    check("ewf", "mul=2", Some("mul"), &[(3, 2, 17), (3, 1, 18), (2, 1, 19)]);
    check("ewf", "mul=1", None, &[(3, 3, 14), (2, 1, 16), (1, 1, 27)]);
    check("hal", "mul=2", None, &[(2, 3, 6), (1, 4, 6), (2, 2, 7), (1, 3, 7), (1, 2, 8), (1, 1, 13)]);
}

#[test]
#[ignore = "needs the public test data"]
fn every_express_graph_is_within_one_step_of_its_known_optimum() {
    let known: Vec<Sample> =
        samples().into_iter().filter(|sample| sample.expected.contains_key("optimal_steps")).collect();
    assert!(known.len() > 10);
    for Sample { file, expected, .. } in known {
        let resources = format!("mul+div={},other={}", expected["muls"], expected["alus"]);
        let (steps, optimum) =
            (steps_under(&file, &resources, "mul+div=2", None), expected["optimal_steps"].parse().unwrap());
        assert!((optimum..=optimum + 1).contains(&steps), "{file} takes {steps} steps, and could take {optimum}");
    }
}

#[test]
#[ignore = "needs xmllint and the public test data"]
fn every_graph_goes_through_run_and_its_annotated_form_fits_the_schema() {
    let scratch = Scratch::new();
    let mut graphs = args![repository("tests/e2e/stored/dfg-1.xml"), shared("bench/designs/ewf_16/dfg.xml")];
    for (index, sample) in samples().into_iter().enumerate() {
        let folder = format!("out{index}");
        let report = scratch.slicefold(args!["run", "--dfg", sample.path, "--json", "-o", folder]).json();
        assert_eq!(report["ops"].as_array().unwrap().len().to_string(), sample.expected["ops"], "{}", sample.file);
        assert!(number(&report["clock_ns"]) > 0.0 && number(&report["area_um2"]) > 0.0, "{}", sample.file);
        let files = std::fs::read_dir(scratch.path(&folder)).unwrap().map(|entry| entry.unwrap().path());
        let annotated = files.into_iter().find(|path| path.to_string_lossy().ends_with(".dfg.xml")).unwrap();
        let again = scratch.slicefold(args!["run", "--dfg", annotated, "--json"]).json();
        assert_eq!(
            (&again["clock_ns"], &again["area_um2"]),
            (&report["clock_ns"], &report["area_um2"]),
            "{}",
            sample.file
        );
        graphs.push(annotated.into());
    }
    scratch.tool("xmllint", [args!["--noout", "--schema", repository("schema/dfg.xsd")], graphs].concat()).ok();
}
