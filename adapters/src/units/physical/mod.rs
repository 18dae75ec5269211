//! A measured stack as LEF and DEF: two metal layers, an abstract for each type of unit, and every bit's net.

mod abstracts;
mod nets;
mod pins;
mod tracks;

use rustc_hash::FxHashMap;
use slicefold_core::datapath::NodeId;
use slicefold_core::evaluate::{Evaluation, block_of};
use slicefold_core::place::layout::Layout as Design;
use slicefold_core::stack::BlockId;
use slicefold_core::tech::physical::{Name, PhysicalLibrary};
use slicefold_core::tech::units::UnitKind;
use slicefold_core::{Error, Rect, Result};

use crate::Context;
use crate::physical::{def, lef};

/// The stack's lengths are nanometres.
const UNITS_PER_MICRON: i64 = 1000;

/// The text of both files.
pub(crate) struct UnitFiles {
    pub(crate) lef: String,
    pub(crate) def: String,
}

pub(crate) fn write(placed: &Evaluation, context: &Context) -> Result<UnitFiles> {
    if placed.layout.width.max(placed.layout.height) > i32::MAX.into() {
        context.host.warn(Error::input("the layout is over 2.1 m long, and most DEF readers stop at 2^31 units"));
    }
    let (library, design) = models(placed, context)?;
    Ok(UnitFiles { lef: lef::write(&library, context), def: def::write(&design, context) })
}

fn models(placed: &Evaluation, context: &Context) -> Result<(PhysicalLibrary, Design)> {
    let pins = pins::Pins::of(placed, &context.limits)?;
    let mut library = tracks::technology(&placed.problem.geometry);
    let mut design = Design::new(&placed.datapath.name, UNITS_PER_MICRON);
    design.set_die(Rect::sized(0, 0, placed.layout.width.max(1), placed.layout.height.max(1)));
    design.tracks = tracks::tracks(placed);
    let components = abstracts::place_units(placed, &pins, &mut library, &mut design);
    nets::connect(placed, &pins, &components, &mut design);
    Ok((library, design))
}

/// A unit's block; a port has none.
fn block(placed: &Evaluation, node: NodeId) -> Option<BlockId> {
    (placed.datapath.nodes[node].spec.kind() != UnitKind::Port).then(|| block_of(node))
}

fn path_name(path: &str) -> Name {
    if path.split('/').any(str::is_empty) { Name::flat(path) } else { Name::path(path.split('/')) }
}

/// Hands out names that differ.
#[derive(Default)]
struct Names(FxHashMap<Name, u32>);

impl Names {
    fn reserve(&mut self, name: &Name) {
        self.0.insert(name.clone(), 1);
    }

    /// The first of `name(stem)`, `name(stem_2)` and so on that is free.
    fn take(&mut self, stem: &str, name: impl Fn(&str) -> Name) -> Name {
        let wanted = name(stem);
        let mut candidate = wanted.clone();
        while self.0.contains_key(&candidate) {
            let uses = self.0.entry(wanted.clone()).or_default();
            *uses += 1;
            candidate = name(&format!("{stem}_{uses}"));
        }
        self.reserve(&candidate);
        candidate
    }
}
