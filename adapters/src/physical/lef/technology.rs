//! Layers, vias and sites.

use rustc_hash::FxHashMap;
use slicefold_core::tech::physical::{Layer, LayerKind, Site, Via};
use slicefold_core::{Point, Result};

use super::Reader;
use super::geometry::Pen;
use crate::physical::names::read_plain;

/// Where the library holds each name.
#[derive(Default)]
pub(super) struct Known {
    pub layers: FxHashMap<String, usize>,
    pub vias: FxHashMap<String, usize>,
    sites: FxHashMap<String, usize>,
}

/// Adds or replaces a definition, and notes a replacement that differs.
fn define<T: PartialEq>(
    (list, index): (&mut Vec<T>, &mut FxHashMap<String, usize>),
    name: &str,
    item: T,
    changed: &mut Vec<String>,
) {
    let at = *index.entry(name.to_owned()).or_insert(list.len());
    match list.get_mut(at) {
        None => list.push(item),
        Some(old) if *old != item => {
            changed.push(name.to_owned());
            *old = item;
        }
        Some(_) => {}
    }
}

impl Reader<'_> {
    pub(super) fn index_known(&mut self) {
        let library = &*self.library;
        self.known = Known {
            layers: library.layers.iter().map(|layer| layer.name.clone()).zip(0..).collect(),
            vias: library.vias.iter().map(|via| via.name.clone()).zip(0..).collect(),
            sites: library.sites.iter().map(|site| site.name.clone()).zip(0..).collect(),
        };
    }

    pub(super) fn layer(&mut self) -> Result<()> {
        let token = self.tokens.name()?;
        let name = read_plain(token);
        let mut layer = Layer::new(&*name, LayerKind::Masterslice);
        while !self.closes(token)? {
            match &*self.tokens.keyword()? {
                "TYPE" => layer.kind = self.tokens.accept_choice().unwrap_or(LayerKind::Masterslice),
                "DIRECTION" => layer.direction = self.tokens.accept_choice(),
                "PITCH" => layer.pitch = self.one_or_two_lengths()?,
                "OFFSET" => layer.offset = Some(self.one_or_two_lengths()?),
                "WIDTH" => layer.width = self.length()?,
                "SPACING" => {
                    let spacing = self.length()?;
                    if self.tokens.is(";") {
                        layer.spacing = layer.spacing.max(spacing);
                    }
                }
                "RESISTANCE" if self.tokens.accept("RPERSQ") => layer.ohms_per_square = self.first_of_table()?,
                "RESISTANCE" => layer.ohms_per_cut = self.tokens.number()?,
                "CAPACITANCE" if self.tokens.accept("CPERSQDIST") => {
                    layer.picofarads_per_um2 = self.first_of_table()?
                }
                "EDGECAPACITANCE" => layer.edge_picofarads_per_um = self.tokens.number()?,
                "ACCURRENTDENSITY" | "DCCURRENTDENSITY" => {
                    // A table spans several statements, one of them a WIDTH that is not the layer's.
                    self.tokens.next()?;
                    while !self.tokens.at_number() && !self.tokens.accept("TABLEENTRIES") && !self.tokens.is("END") {
                        self.tokens.skip_statement()?;
                    }
                }
                ";" => continue,
                _ => {}
            }
            self.tokens.skip_statement()?;
        }
        define((&mut self.library.layers, &mut self.known.layers), &name, layer, &mut self.changed);
        Ok(())
    }

    fn one_or_two_lengths(&mut self) -> Result<Point> {
        let x = self.length()?;
        Ok(Point::new(x, if self.tokens.at_number() { self.length()? } else { x }))
    }

    /// A number, or the value for the narrowest wire in `PWL ( ( width value ) ...`.
    fn first_of_table(&mut self) -> Result<f64> {
        if self.tokens.accept("PWL") {
            self.tokens.expect("(")?;
            self.tokens.expect("(")?;
            self.tokens.number()?;
        }
        self.tokens.number()
    }

    pub(super) fn via(&mut self) -> Result<()> {
        let token = self.tokens.name()?;
        let name = read_plain(token);
        let (mut pen, mut rule) = (Pen::default(), Via::default());
        while !self.closes(token)? {
            match &*self.tokens.keyword()? {
                "DEFAULT" => {
                    rule.is_default = true;
                    continue;
                }
                "GENERATED" | "TOPOFSTACKONLY" | ";" => continue,
                "RESISTANCE" => rule.ohms = Some(self.tokens.number()?),
                "LAYERS" => {
                    rule.layers = (0..3).map(|_| Ok(read_plain(self.tokens.name()?).into())).collect::<Result<_>>()?;
                }
                "ROWCOL" => rule.cuts = (self.tokens.positive()? * self.tokens.positive()?).unsigned_abs(),
                keyword => self.draw(keyword, &mut pen)?,
            }
            self.tokens.skip_statement()?;
        }
        let mut via = Via::new(&*name, pen.shapes);
        (via.is_default, via.ohms) = (rule.is_default, rule.ohms);
        if via.layers.is_empty() {
            (via.layers, via.cuts) = (rule.layers, rule.cuts.max(1));
        }
        define((&mut self.library.vias, &mut self.known.vias), &name, via, &mut self.changed);
        Ok(())
    }

    /// Keeps the rule's vias, which routed nets name, and passes over the rest.
    pub(super) fn nondefault_rule(&mut self) -> Result<()> {
        self.tokens.name()?;
        loop {
            match &*self.tokens.keyword()? {
                "END" => break,
                "VIA" => self.via()?,
                "LAYER" => {
                    let layer = self.tokens.name()?;
                    self.tokens.skip_block(layer)?;
                }
                "SPACING" => self.tokens.skip_block("SPACING")?,
                ";" => {}
                _ => self.tokens.skip_statement()?,
            }
        }
        // Older files leave out the rule's name after END.
        let next = self.tokens.peek().to_ascii_uppercase();
        if !matches!(&*next, "" | "NONDEFAULTRULE" | "SITE" | "MACRO" | "VIA" | "VIARULE" | "LAYER" | "END") {
            self.tokens.next()?;
        }
        Ok(())
    }

    pub(super) fn site(&mut self) -> Result<()> {
        let token = self.tokens.name()?;
        let name = read_plain(token);
        let mut site = Site::new(&*name, 0, 0);
        while !self.closes(token)? {
            match &*self.tokens.keyword()? {
                "CLASS" => site.is_pad = self.tokens.is("PAD"),
                "SIZE" => site.size = self.size()?,
                ";" => continue,
                _ => {}
            }
            self.tokens.skip_statement()?;
        }
        define((&mut self.library.sites, &mut self.known.sites), &name, site, &mut self.changed);
        Ok(())
    }
}
