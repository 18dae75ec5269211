//! Comparing candidates by their real measurements, and keeping the best.

use crate::fold::Unit;
use crate::stack::layout::Outline;
use crate::stack::{Annex, Arrangement, Block, Column, Layout, Params, Problem};
use crate::{Error, Result};

/// Lower is better, field by field.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Score {
    /// By what share the outline breaks the limits.
    pub(super) excess: f64,
    /// The outline's area, less the macrocells and the control block.
    pub(super) area: f64,
    pub(super) tracks: u32,
    pub(super) wire: f64,
}

pub(super) struct Judge<'a> {
    /// The sliced blocks alone.
    pub(super) problem: &'a Problem,
    pub(super) units: Vec<Unit>,
    pub(super) params: &'a Params,
    pub(super) best: Arrangement,
    pub(super) score: Score,
    /// Whether a long, thin outline counts as a larger one.
    minds_shape: bool,
    /// What a better shape may cost: no area above this is accepted.
    ceiling: f64,
    layout: Layout,
    macros: usize,
    macro_area: f64,
    control_area: f64,
}

impl<'a> Judge<'a> {
    pub(super) fn new(whole: &Problem, problem: &'a Problem, params: &'a Params) -> Self {
        let (mut macros, mut macro_area, mut control_area) = (0, 0.0, 0.0);
        for block in whole.blocks.values() {
            match *block {
                Block::Sliced { .. } => {}
                Block::Macro { area } => (macros, macro_area) = (macros + 1, macro_area + area as f64),
                Block::Control { area } => control_area += area as f64,
            }
        }
        Self {
            problem,
            units: problem.blocks.values().map(|block| Unit::new(block.size().0, block.size().1)).collect(),
            params,
            best: Arrangement { architecture: params.architecture, ..Arrangement::default() },
            score: Score { excess: f64::INFINITY, area: f64::INFINITY, tracks: 0, wire: 0.0 },
            minds_shape: false,
            ceiling: f64::INFINITY,
            layout: Layout::default(),
            macros,
            macro_area,
            control_area,
        }
    }

    pub(super) fn widest(&self) -> u32 {
        self.units.iter().map(|unit| unit.bits).max().unwrap_or(0)
    }

    pub(super) fn is_uniform(&self) -> bool {
        self.units.iter().all(|unit| unit.bits == self.units[0].bits)
    }

    /// Whether the best so far is all components, and within the limits.
    pub(super) fn is_perfect(&self) -> bool {
        self.wastes_at_most(1e-12)
    }

    /// Whether the best so far is within the limits, and exceeds its components by no more than this share.
    pub(super) fn wastes_at_most(&self, share: f64) -> bool {
        self.score.excess == 0.0 && self.score.area <= self.layout.component_area * (1.0 + share)
    }

    pub(super) fn rate(&mut self, arrangement: &Arrangement) -> Score {
        self.layout.measure(self.problem, arrangement);
        let size = (self.layout.stack.width(), self.layout.stack.height());
        let wires = self.problem.nets.values().zip(self.layout.lengths.values());
        let outline = self.outline(size).1;
        let area = size.0 as f64 * size.1 as f64 + outline.gaps();
        let shape = if self.minds_shape { shape_factor(outline.aspect()) } else { 1.0 };
        Score {
            excess: self.excess(&outline),
            area: if area > self.ceiling { f64::INFINITY } else { area * shape },
            tracks: self.layout.tracks,
            wire: wires.map(|(net, &length)| f64::from(net.weight) * f64::from(net.bits) * length as f64).sum(),
        }
    }

    /// Rates an arrangement, and keeps it if it is the best so far.
    pub(super) fn consider(&mut self, arrangement: &Arrangement) -> Score {
        let score = self.rate(arrangement);
        if score < self.score {
            self.score = score;
            self.best.columns.clone_from(&arrangement.columns);
        }
        score
    }

    pub(super) fn offer(&mut self, columns: Vec<Column>) -> Score {
        self.consider(&Arrangement { architecture: self.params.architecture, columns, ..Arrangement::default() })
    }

    /// From now on, trades area for a squarer outline, up to `ceiling`.
    pub(super) fn mind_shape(&mut self, ceiling: f64) {
        (self.minds_shape, self.ceiling) = (true, ceiling);
        self.score = self.rate(&self.best.clone());
    }

    /// No stack of at least this width and height scores a smaller area.
    pub(super) fn least_area(&self, width: i64, height: i64) -> f64 {
        let gaps = |annex| Outline::around((width, height), self.macro_area, self.control_area, annex).gaps();
        let below = gaps(Annex::Below);
        width as f64 * height as f64 + if below > 0.0 { below.min(gaps(Annex::Beside)) } else { 0.0 }
    }

    /// Whether the best so far is more routing than components.
    pub(super) fn is_congested(&mut self) -> bool {
        self.best_size();
        self.layout.channel_area > self.layout.component_area
    }

    /// The width and height of the best stack so far.
    pub(super) fn best_size(&mut self) -> (i64, i64) {
        self.layout.measure(self.problem, &self.best);
        (self.layout.stack.width(), self.layout.stack.height())
    }

    fn excess(&self, outline: &Outline) -> f64 {
        let over = |value: f64, limit: Option<f64>| limit.map_or(0.0, |limit| (value / limit - 1.0).max(0.0));
        over(outline.width as f64, self.params.max_width.map(|limit| limit as f64))
            + over(outline.height as f64, self.params.max_height.map(|limit| limit as f64))
            + over(outline.aspect(), self.params.max_aspect)
    }

    /// The better place for the macrocells: within the limits, without gaps, and with no sliver for an outline or a
    /// macrocell.
    pub(super) fn outline(&self, stack: (i64, i64)) -> (Annex, Outline) {
        if self.macros == 0 {
            return (Annex::Below, Outline::around(stack, 0.0, self.control_area, Annex::Below));
        }
        let [below, beside] = [Annex::Below, Annex::Beside].map(|annex| {
            let outline = Outline::around(stack, self.macro_area, self.control_area, annex);
            let edges = [outline.annex.width(), outline.annex.height()].map(|edge| edge.max(1) as f64);
            let macro_aspect = edges[0].max(edges[1]) / edges[0].min(edges[1]) / self.macros.max(1) as f64;
            // Wires leave the stack downwards, so a near tie goes to that side.
            let bias = if annex == Annex::Below { 1.0 } else { 1.02 };
            let shape = shape_factor(outline.aspect()) * shape_factor(macro_aspect) * bias;
            ((self.excess(&outline), outline.gaps(), shape), annex, outline)
        });
        let (_, annex, outline) = if beside.0 < below.0 { beside } else { below };
        (annex, outline)
    }

    pub(super) fn verdict(mut self) -> Result<Arrangement> {
        let size = self.best_size();
        let (annex, outline) = self.outline(size);
        if self.score.excess > 0.0 {
            let [width, height] = [outline.width, outline.height].map(|length| length as f64 / 1000.0);
            return Err(Error::infeasible(format!(
                "no layout was found within the limits on width, height and aspect ratio; the closest is \
                 {width:.1} × {height:.1} µm, a ratio of {:.2}",
                outline.aspect()
            ))
            .with_help("loosen the limits, or leave the module's width, the fold style and the columns open"));
        }
        Ok(Arrangement { annex, ..self.best })
    }
}

/// How much larger a rectangle of this aspect ratio seems.
fn shape_factor(aspect: f64) -> f64 {
    (aspect / 2.5).max(1.0).sqrt()
}
