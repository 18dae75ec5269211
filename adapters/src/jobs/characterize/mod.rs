//! The `characterize` command: a unit library from a PDK.

mod fit;
mod merged;
mod samples;
mod yosys;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use serde_json::json;
use slicefold_core::datapath::{Datapath, Declared, Hints, Hypernode, recognise};
use slicefold_core::netlist::{FlattenOptions, Netlist};
use slicefold_core::tech::cells::{Cell, CellLibrary, PinDirection};
use slicefold_core::tech::physical::{Axis, PhysicalLibrary};
use slicefold_core::tech::units::{Logic, UnitKind, UnitLibrary, UnitModel, UnitSpec};
use slicefold_core::timing::gate::WireRc;
use slicefold_core::timing::unit::{Probe, measure_units};
use slicefold_core::{Error, Location, Quiet, Result, list_names};

use self::merged::merged_liberty;
use self::samples::{CONTROLLER, Sample};
use self::yosys::Mapper;
use super::Outcome;
use crate::physical::lef;
use crate::timing::{fits_pattern, liberty};
use crate::{Context, Source, netlist, units};

const ROWS_PER_SLICE: f64 = 2.0;
/// The smallest gate of two inputs is taken for a NAND.
const NAND_TRANSISTORS: f64 = 4.0;
/// The load that units are mapped for, in inputs of the smallest inverter.
const MAPPING_LOAD: f64 = 3.2;

/// Make a unit library from a PDK: generate each kind of unit, map it with Yosys, and time it
#[derive(Clone, Debug, Default, clap::Args)]
#[command(
    after_help = "Example:\n  slicefold characterize --lef tech.lef --lef cells.lef --liberty cells.lib -o my_pdk.toml"
)]
#[non_exhaustive]
pub struct CharacterizeJob {
    /// A technology or cell LEF. May be repeated
    #[arg(long, value_name = "FILE", required = true)]
    pub lef: Vec<PathBuf>,
    /// A Liberty file. May be repeated
    #[arg(long, value_name = "FILE", required = true)]
    pub liberty: Vec<PathBuf>,
    /// The library to write
    #[arg(short, long, value_name = "LIB.toml")]
    pub output: PathBuf,
    /// The library's name [default: the output's]
    #[arg(long)]
    pub name: Option<String>,
    /// Cells that synthesis must not use, with * for any text and ? for one character. May be repeated
    #[arg(long, value_name = "PATTERN")]
    pub dont_use: Vec<String>,
    /// The capacitance of a signal wire in fF/µm [default: from the LEF]
    #[arg(long, value_name = "FF")]
    pub wire_capacitance: Option<f64>,
    /// The widest units to generate; wider ones are extrapolated [default: 64]
    #[arg(long, value_name = "N")]
    pub max_bits: Option<u32>,
    /// A Yosys script that maps unit.v to mapped.v with cells.lib; docs/unit-library.md has the default
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,
    /// The Yosys program [default: yosys]
    #[arg(long, value_name = "PROGRAM")]
    pub yosys: Option<PathBuf>,
    /// Where mapped units are kept, so that a run resumes [default: the output's path and .work]
    #[arg(long, value_name = "DIR")]
    pub work: Option<PathBuf>,
}

/// What a PDK offers.
struct Pdk {
    cells: CellLibrary,
    physical: PhysicalLibrary,
}

impl CharacterizeJob {
    /// Does the job. Unlike other jobs, it writes to disk as it goes: into its work folder.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        let pdk = Pdk { cells: liberty::load(&self.liberty, context)?, physical: lef::load(&self.lef, context)? };
        self.warn_of_idle_patterns(&pdk.cells, context);
        let is_banned = |name: &str| {
            self.dont_use.iter().any(|pattern| fits_pattern(pattern, name, false))
                || pdk.physical.macro_named(name).is_none()
        };
        let usable = |cell: &Cell| !cell.dont_use && !is_banned(&cell.name);
        let bare = self.technology(&pdk, usable)?;
        let probe = Probe::new(&pdk.cells, &bare, usable)?;
        let samples = samples::all(self.max_bits.unwrap_or(64), &pdk.cells, probe.inverter(), usable);

        let open = |path: &PathBuf| Source::open(path, &context.limits);
        let script = match &self.script {
            Some(path) => open(path)?.text().to_owned(),
            None => yosys::DEFAULT_SCRIPT.to_owned(),
        };
        let liberty = merged_liberty(&self.liberty.iter().map(open).collect::<Result<Vec<_>>>()?, is_banned);
        let constraints =
            format!("set_driving_cell {}\nset_load {:.1}\n", probe.inverter().name, MAPPING_LOAD * probe.input_ff());
        let work = self.work.clone().unwrap_or_else(|| self.output.with_added_extension("work"));
        let mapper =
            Mapper::new(self.yosys.as_deref().unwrap_or(Path::new("yosys")), &work, script, liberty, constraints);

        let done = AtomicU64::new(0);
        let measure = |sample: &Sample| {
            let mapped = mapper.map(&format!("{}_{}x{}", sample.kind, sample.bits, sample.inputs), &sample.verilog)?;
            let model = pdk.measure(sample, &mapped, &probe, context)?;
            context.host.advance(
                "characterising units",
                done.fetch_add(1, Ordering::Relaxed) + 1,
                samples.len() as u64,
            )?;
            Ok(model)
        };
        let models: Vec<UnitModel> =
            context.in_parallel(|| samples.par_iter().with_max_len(1).map(measure).collect())?;
        let library = fitted(bare.clone(), &samples, models, context)?;

        let (entries, path) = (library.entries().count(), self.output.display());
        let mut outcome = Outcome {
            json: json!({ "library": library.name, "entries": entries, "units_mapped": samples.len(), "output": self.output, "work": work }),
            summary: format!(
                "{path}: {entries} entries from {} mapped units\n{} holds them, and may be deleted\n",
                samples.len(),
                work.display()
            ),
            ..Outcome::default()
        };
        outcome.files.add(&self.output, units::write(&library));
        Ok(outcome)
    }

    fn warn_of_idle_patterns(&self, cells: &CellLibrary, context: &Context) {
        let is_idle = |pattern: &&String| !cells.cells().values().any(|cell| fits_pattern(pattern, &cell.name, false));
        let idle = list_names(self.dont_use.iter().filter(is_idle));
        if !idle.is_empty() {
            context.host.warn(Error::usage(format!("no cell matches --dont-use {idle}")));
        }
    }

    /// The library without its entries.
    fn technology(&self, pdk: &Pdk, usable: impl Fn(&Cell) -> bool) -> Result<UnitLibrary> {
        let physical = &pdk.physical;
        let two_inputs =
            |cell: &&Cell| cell.pins.values().filter(|pin| pin.direction == PinDirection::Input).count() == 2;
        let gates = pdk.cells.cells().values().filter(|cell| usable(cell) && !cell.arcs.is_empty()).filter(two_inputs);
        let Some(nand) =
            gates.filter_map(|cell| physical.macro_named(&cell.name)).min_by_key(|shape| shape.size.x * shape.size.y)
        else {
            return Err(Error::input("the LEF and Liberty files have no usable two-input gate in common")
                .with_help("give the cell LEF of the same library"));
        };
        // The first layer is taken by the cells, and those above the sixth by power.
        let along_rows =
            physical.routing_layers().take(6).skip(1).filter(|layer| layer.direction == Some(Axis::Horizontal));
        let tracks_per_um: f64 = along_rows
            .map(|layer| physical.microns(layer.track_pitch()))
            .filter(|&pitch| pitch > 0.0)
            .map(f64::recip)
            .sum();
        let wire_ff_per_um = self.wire_capacitance.unwrap_or(WireRc::of_signal_layers(physical).pf_per_um * 1e3);
        if tracks_per_um == 0.0 || !(wire_ff_per_um > 0.0 && wire_ff_per_um < 1e3) {
            return Err(Error::input("the routing layers or their capacitance are unknown")
                .with_help("give the technology LEF, and if it has no capacitances, --wire-capacitance"));
        }
        let mut library = UnitLibrary::default();
        library.name = self
            .name
            .clone()
            .unwrap_or_else(|| self.output.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        library.description =
            format!("Generated units, mapped by Yosys to the cells of {} and timed by slicefold.", pdk.cells.name);
        library.wire_ff_per_um = wire_ff_per_um;
        library.um2_per_transistor = physical.microns(nand.size.x) * physical.microns(nand.size.y) / NAND_TRANSISTORS;
        library.geometry.slice_width_um = ROWS_PER_SLICE * physical.microns(nand.size.y);
        // Half of the tracks are left to the wires inside the units.
        library.geometry.tracks_over_cell = (library.geometry.slice_width_um * tracks_per_um / 2.0).round() as u32;
        library.geometry.channel_pitch_um = tracks_per_um.recip();
        Ok(library)
    }
}

impl Pdk {
    fn measure(&self, sample: &Sample, mapped: &Path, probe: &Probe, context: &Context) -> Result<UnitModel> {
        let netlist = netlist::load(&[mapped], Some("verilog"), Some("unit"), context)?;
        let flat = netlist.flatten(netlist.top().expect("loading chooses a top"), &FlattenOptions::default())?;
        let size = |cell| {
            self.physical
                .macro_named(flat.cell_type(cell))
                .map(|shape| self.physical.microns(shape.size.x) * self.physical.microns(shape.size.y))
        };
        let area_um2: Option<f64> = flat.cells().ids().map(size).sum();
        let (netlist, mut datapath) = as_only_unit(netlist.clone(), sample, Some(&self.cells))?;
        measure_units(&mut datapath, &netlist, probe, &Quiet)?;
        let unit = only_unit(&datapath);
        let is_as_generated = (unit.spec.kind() == UnitKind::Control) == (sample.kind == CONTROLLER);
        let Some((model, area_um2)) = unit.measured.as_deref().zip(area_um2).filter(|_| is_as_generated) else {
            return Err(Error::input(format!(
                "the mapped `{}` of {} bits has cells that the LEF or Liberty lacks, or does not behave as one",
                sample.kind, sample.bits
            ))
            .at(Location::new(mapped.to_string_lossy(), 0))
            .with_help("the script has to map all logic and flip-flops, and keep the module `unit`"));
        };
        let mut model = model.clone();
        model.area_um2 = area_um2;
        Ok(model)
    }
}

/// Puts a top module around `unit`, and recognises it there.
fn as_only_unit(mut netlist: Netlist, sample: &Sample, cells: Option<&CellLibrary>) -> Result<(Netlist, Datapath)> {
    let inner = netlist.choose_top(None)?;
    let inner = netlist[inner].clone();
    let name = netlist[inner.name()].to_owned();
    let top = netlist.add_module("bench")?;
    let mut module = netlist.edit(top);
    let instance = module.add_instance("the unit", &name)?;
    for port in inner.ports() {
        let name = module.text(port.name).to_owned();
        let wire = module.add_port(&name, port.direction, inner.wires()[port.wire].bounds)?;
        module.connect(instance, &name, &module.bits(wire))?;
    }
    let declared = [("the unit".to_owned(), Declared::new(UnitKind::Control))];
    let mut hints = Hints::default();
    (hints.cells, hints.declared) = (cells, &declared[..usize::from(sample.kind == CONTROLLER)]);
    let datapath = recognise(&netlist, top, &hints, &Quiet)?;
    Ok((netlist, datapath))
}

fn only_unit(datapath: &Datapath) -> &Hypernode {
    datapath.nodes.values().next_back().expect("the unit comes after the ports")
}

fn fitted(
    mut library: UnitLibrary,
    samples: &[Sample],
    models: Vec<UnitModel>,
    context: &Context,
) -> Result<UnitLibrary> {
    // The first sample is a plain register of one bit.
    let flop = models[0].clone();
    let mut controllers: Vec<(Logic, UnitModel)> = Vec::new();
    for (sample, model) in samples.iter().zip(models) {
        if sample.kind != CONTROLLER {
            library.add(sample.kind, fit::entry(sample, &model, &library))?;
            continue;
        }
        let source = Source::from_text("controller.v", sample.verilog.as_str());
        let rtl = context.registry.netlists.for_input(&source, Some("verilog"))?.read(&source, context)?;
        if let UnitSpec::Control(logic) = &only_unit(&as_only_unit(rtl, sample, None)?.1).spec {
            controllers.push((logic.clone(), model));
        }
    }
    library.logic = fit::logic(&controllers, &flop);
    library.check().map(|()| library)
}
