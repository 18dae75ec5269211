//! Every public LEF and DEF file: its manifest's facts, the round trip, and KLayout's view of what we write.

use std::collections::{BTreeMap, BTreeSet};

use slicefold_adapters::physical::{def, lef};
use slicefold_adapters::{Context, Source};
use slicefold_core::Quiet;
use slicefold_core::place::layout::Status;

use super::tools::{lefs, netlist, place_arguments};
use crate::args;
use crate::support::{Scratch, read_table, read_text, shared};

/// The files of a folder whose names hold `ending`, with the figures that its manifest gives.
fn manifest(folder: &str, ending: &str) -> Vec<(String, BTreeMap<String, usize>)> {
    let fact = |word: &str| {
        word.split_once('=').and_then(|(key, value)| Some((key.to_owned(), value.split('(').next()?.parse().ok()?)))
    };
    let rows = read_table(shared(&format!("corpus/{folder}/manifest.tsv")))
        .into_iter()
        .filter(|row| row["file"].contains(ending));
    rows.map(|row| (format!("corpus/{folder}/{}", row["file"]), row["expected"].split(' ').filter_map(fact).collect()))
        .collect()
}

#[test]
#[ignore = "needs the public corpus"]
fn lef_files_give_their_facts() {
    let (context, files) = (Context::new(&Quiet), [manifest("lef", ".lef"), manifest("pdk", ".lef")].concat());
    assert!(files.len() >= 16);
    for (file, facts) in files {
        let library = lef::load(&[shared(&file)], &context).unwrap();
        // One file defines every macro twice, and the manifest counts both.
        let text = read_text(shared(&file));
        let names: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("MACRO ")).collect();
        let repeats = names.len() - names.iter().collect::<BTreeSet<_>>().len();
        assert_eq!(
            (library.macros().len() + repeats, library.sites.len()),
            (facts["macros"], facts["sites"]),
            "{file}"
        );
        // For the syntax sampler, the manifest also counts 18 lines that only refer to a layer.
        let mentions = if file.ends_with("complete.5.8.lef") { 18 } else { 0 };
        assert_eq!(library.layers.len() + mentions, facts["layers"], "{file}");
        let again = lef::read(&Source::from_text("again", lef::write(&library, &context)), &context).unwrap();
        assert_eq!(again.in_units(library.units_per_micron).macros(), library.macros(), "{file}");
    }
}

fn row_properties(text: &str) -> usize {
    let definitions = text.rsplit_once("END PROPERTYDEFINITIONS").map_or("", |(before, _)| before);
    definitions.lines().filter(|line| line.trim_start().starts_with("ROW ")).count()
}

#[test]
#[ignore = "needs the public corpus"]
fn def_files_give_their_facts_and_read_back() {
    let (context, files) = (Context::new(&Quiet), manifest("def", ".def"));
    assert!(files.len() >= 14);
    for (file, facts) in files {
        let mut layout = def::load(shared(&file), &context).unwrap();
        let with = |status| {
            layout.components.values().filter(|part| part.placement.is_some_and(|at| at.status == status)).count()
        };
        for (key, expected) in facts {
            let found = match key.as_str() {
                "dbu" => layout.units_per_micron as usize,
                // The manifest takes the definition of a row property for a row.
                "rows" => layout.rows.len() + row_properties(&read_text(shared(&file))),
                "components" => layout.components.len(),
                "placed" => with(Status::Placed),
                "fixed" => with(Status::Fixed),
                "pins" => layout.pins.len(),
                "nets" => layout.nets.len(),
                "routed_nets" => layout
                    .nets
                    .iter()
                    .filter(|net| net.wires.iter().any(|wire| wire.status == Default::default()))
                    .count(),
                "specialnets" => layout.special_nets.len(),
                "regions" => layout.regions.len(),
                "groups" => layout.groups.len(),
                "blockages" => layout.blockages.len(),
                _ => panic!("{file}: unknown fact {key}"),
            };
            assert_eq!(found, expected, "{file}: {key}");
        }
        let mut again = def::read(&Source::from_text("again", def::write(&layout, &context)), &context).unwrap();
        // Kept sections come back in the standard's order.
        [&mut layout, &mut again].into_iter().for_each(|layout| layout.kept.sort_by(|a, b| a.text.cmp(&b.text)));
        assert!(again == layout, "{file} reads back differently");
    }
}

/// Prints the instances of a DEF, and the area that they and all wires cover on each layer.
const KLAYOUT: &str = "
import sys, klayout.db as db
options = db.LoadLayoutOptions()
options.lefdef_config.lef_files = [word for word in sys.argv[2:] if word != '--lef']
options.lefdef_config.read_lef_with_def = False
options.lefdef_config.dbu = 0.0005
layout = db.Layout()
layout.read(sys.argv[1], options)
top = max(layout.top_cells(), key=lambda cell: cell.child_instances())
print(sum(not inst.cell.name.startswith('VIA_') for inst in top.each_inst()))
print(sorted((layout.get_info(at).name, db.Region(top.begin_shapes_rec(at)).merged().area()) for at in layout.layer_indexes()))
";

fn klayout(scratch: &Scratch, def: &str) -> String {
    scratch.tool("python3", [args!["-c", KLAYOUT, def], lefs("nangate45")].concat()).ok().stdout
}

#[test]
#[ignore = "needs the public corpus and KLayout"]
fn klayout_reads_what_we_write() {
    let (scratch, context) = (Scratch::new(), Context::new(&Quiet));
    let original = scratch.unpack(shared("corpus/def/gcd_nangate45_routed.def"), "original.def");
    scratch.write("ours.def", def::write(&def::load(original, &context).unwrap(), &context));
    assert_eq!(klayout(&scratch, "ours.def"), klayout(&scratch, "original.def"));
    scratch.slicefold(place_arguments("nangate45", Some(&netlist("diffeq_8", "nangate45")), "--effort 1")).ok();
    assert!(klayout(&scratch, "out/diffeq_8.def").starts_with("634\n"));
    let pins = "import sc_leflib; print(len(sc_leflib.parse('out/diffeq_8.lef')['macros']['diffeq_8']['pins']))";
    assert_eq!(scratch.tool("python3", ["-c", pins]).ok().stdout.trim(), "69");
}
