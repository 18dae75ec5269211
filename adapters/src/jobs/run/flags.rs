//! The options of a unit-level layout.

use slicefold_core::evaluate::Options;
use slicefold_core::stack::{Architecture, Effort, Folding, Ordering};
use slicefold_core::timing::unit::Model;
use slicefold_core::{Error, Result};

/// How to lay units out and time them.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Layout and timing")]
#[group(id = "layout")]
#[non_exhaustive]
pub struct LayoutFlags {
    /// The timing model: path, or paper for the 1991 formulas [default: path]
    #[arg(long)]
    pub model: Option<Model>,
    /// Wires over the cells (abutment) or in channels (macrocell) [default: abutment]
    #[arg(long, value_name = "NAME")]
    pub architecture: Option<Architecture>,
    /// How to fold: routed, none, simple, interleaved or unrestricted [default: routed]
    #[arg(long)]
    pub style: Option<Folding>,
    /// The module's width in slices [default: the one of least area]
    #[arg(long, value_name = "B")]
    pub width: Option<u32>,
    /// Round heights to multiples of this many µm while folding
    #[arg(long, value_name = "UM")]
    pub delta: Option<f64>,
    /// How to order units: refined, or klfm for min-cut alone [default: refined]
    #[arg(long, value_name = "METHOD")]
    pub order: Option<Ordering>,
    /// How long to search: quick, normal or full [default: normal]
    #[arg(long, value_name = "LEVEL")]
    pub effort: Option<Effort>,
    /// The most columns to cut a long stack into
    #[arg(long, value_name = "N")]
    pub columns: Option<u32>,
    /// The layout's greatest width in µm
    #[arg(long, value_name = "UM")]
    pub max_width: Option<f64>,
    /// The layout's greatest height in µm
    #[arg(long, value_name = "UM")]
    pub max_height: Option<f64>,
    /// The greatest ratio of the layout's longer edge to its shorter one
    #[arg(long, value_name = "RATIO")]
    pub max_aspect: Option<f64>,
}

impl LayoutFlags {
    /// The options that the flags spell.
    pub fn options(&self) -> Result<Options> {
        let nm = |flag: &str, um: Option<f64>| {
            Ok::<_, Error>(positive(flag, um)?.map(|um| ((um * 1e3).round() as i64).max(1)))
        };
        let mut options = Options::default();
        options.model = self.model.unwrap_or_default();
        let stack = &mut options.stack;
        stack.architecture = self.architecture.unwrap_or_default();
        stack.folding = self.style.unwrap_or_default();
        stack.ordering = self.order.unwrap_or_default();
        stack.effort = self.effort.unwrap_or_default();
        (stack.width, stack.columns) = (self.width, self.columns);
        stack.delta = nm("delta", self.delta)?;
        (stack.max_width, stack.max_height) = (nm("max-width", self.max_width)?, nm("max-height", self.max_height)?);
        stack.max_aspect = positive("max-aspect", self.max_aspect)?;
        Ok(options)
    }
}

pub(super) fn positive(flag: &str, value: Option<f64>) -> Result<Option<f64>> {
    match value {
        Some(value) if !(value > 0.0 && value < 1e12) => {
            Err(Error::usage(format!("--{flag} has to be above 0 and below 1e12, not {value}")))
        }
        _ => Ok(value),
    }
}
