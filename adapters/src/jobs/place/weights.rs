//! Making the nets on critical paths count for more.

use rustc_hash::FxHashMap;
use slicefold_core::Result;
use slicefold_core::netlist::NetId;
use slicefold_core::place::layout::{Layout, Terminal};
use slicefold_core::tech::physical::PhysicalLibrary;

use super::paths::Paths;
use crate::Context;
use crate::physical::layout_of;
use crate::timing::{Design, TimingOptions, criticality};

/// Below 1, this power lifts the nets that few critical paths pass: shortening the others makes them critical.
const FLATTENING: f64 = 0.7;

pub(super) struct Weigher<'a> {
    design: Design<'a>,
    library: &'a PhysicalLibrary,
    /// The netlist's net for each of the layout's.
    nets: Vec<Option<NetId>>,
    paths: Paths,
    /// The extra weight of a net that all critical paths pass.
    most: f64,
}

impl<'a> Weigher<'a> {
    /// Nets are matched by a pin, since a floorplan may have its own names for them.
    pub fn new(design: Design<'a>, layout: &Layout, library: &'a PhysicalLibrary, most: f64) -> Self {
        let key = |layout: &Layout, terminal: &Terminal| match terminal {
            Terminal::Component(id, pin) => Some(format!("{} {pin}", layout.components[*id].name).replace('.', "/")),
            _ => None,
        };
        let first_pins = layout.nets.iter().map(|net| net.terminals.iter().find_map(|terminal| key(layout, terminal)));
        let wanted: FxHashMap<String, usize> = first_pins.zip(0..).filter_map(|(pin, net)| Some((pin?, net))).collect();
        let ((own, sources), mut nets) = (layout_of(design.netlist, library), vec![None; layout.nets.len()]);
        for (net, source) in own.nets.iter().zip(sources) {
            if let Some(&index) = net.terminals.iter().find_map(|terminal| wanted.get(&key(&own, terminal)?)) {
                nets[index] = Some(source);
            }
        }
        Self { design, library, nets, paths: Paths::new(layout, design.library), most }
    }

    pub fn weigh(&self, draft: &Layout, options: &TimingOptions, context: &Context) -> Result<Vec<f32>> {
        let mut design = self.design;
        design.layout = Some((draft, self.library));
        let shares = criticality(&design, options, context)?;
        let shares: Vec<f64> = self.nets.iter().map(|net| net.map_or(0.0, |net| shares[net])).collect();
        let weight = |leverage: f64| (1.0 + self.most * leverage.powf(FLATTENING)) as f32;
        Ok(self.paths.leverage(&shares).into_iter().map(weight).collect())
    }
}
