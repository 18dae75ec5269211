//! The choices that [`arrange`](super::arrange) leaves to its caller.

use super::Geometry;
use crate::choices::named_choices;
use crate::fold::Style;

/// Where the wires of a slice run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Architecture {
    /// Over the cells. Slices abut until those tracks run out, and then each gets a channel for the rest.
    #[default]
    Abutment,
    /// All in a channel beside each slice.
    Macrocell,
}
named_choices!(Architecture, "architecture", Abutment = "abutment", Macrocell = "macrocell");

impl Architecture {
    /// The tracks that need no channel.
    pub(super) fn free_tracks(self, geometry: &Geometry) -> u32 {
        if self == Self::Abutment { geometry.cell_tracks } else { 0 }
    }

    /// The distance from one slice to the next, if each needs `tracks` tracks.
    pub(super) fn slice_pitch(self, geometry: &Geometry, tracks: u32) -> i64 {
        geometry.slice_width + i64::from(tracks.saturating_sub(self.free_tracks(geometry))) * geometry.channel_pitch
    }
}

/// How width and sides are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Folding {
    /// Together with the order, for the least area of components and routing.
    #[default]
    Routed,
    /// One side only.
    None,
    /// By [`Style::Simple`], which does not see the wires.
    Simple,
    /// By [`Style::Interleaved`], which does not see the wires.
    Interleaved,
    /// By [`Style::Unrestricted`]; the order then gives up its sorting wherever that costs no area.
    Unrestricted,
}
named_choices!(
    Folding,
    "fold style",
    Routed = "routed",
    None = "none",
    Simple = "simple",
    Interleaved = "interleaved",
    Unrestricted = "unrestricted"
);

impl Folding {
    pub(super) fn style(self) -> Style {
        match self {
            Self::None => Style::None,
            Self::Simple => Style::Simple,
            Self::Routed | Self::Interleaved | Self::Unrestricted => Style::Interleaved,
        }
    }
}

/// How blocks are ordered along the stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ordering {
    /// Min-cut, then moves towards the fewest tracks and the least weighted wire.
    #[default]
    Refined,
    /// Recursive Kernighan-Lin-Fiduccia-Mattheyses min-cut alone.
    Klfm,
}
named_choices!(Ordering, "ordering", Refined = "refined", Klfm = "klfm");

/// How long to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Effort {
    /// Constructive methods only, for an inner loop on mixed widths.
    Quick,
    /// Adds a short search, and gives the least area for up to 8 sliced blocks.
    #[default]
    Normal,
    /// Searches a hundred times longer, and gives the fewest tracks for up to 16 blocks on a side.
    Full,
}
named_choices!(Effort, "effort", Quick = "quick", Normal = "normal", Full = "full");

/// Parameters of [`arrange`](super::arrange).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// Where the wires of a slice run.
    pub architecture: Architecture,
    /// How width and sides are chosen.
    pub folding: Folding,
    /// The module's width in slices. Giving it keeps the stack in one column, unless `columns` is given too.
    pub width: Option<u32>,
    /// List-Merge rounds heights to multiples of this many nanometres.
    pub delta: Option<i64>,
    /// How blocks are ordered.
    pub ordering: Ordering,
    /// How long to search.
    pub effort: Effort,
    /// The most columns to cut the stack into. By default only a long, thin stack is cut, or one that breaks a limit.
    pub columns: Option<u32>,
    /// The outline's greatest width, in nanometres.
    pub max_width: Option<i64>,
    /// The outline's greatest height, in nanometres.
    pub max_height: Option<i64>,
    /// The greatest ratio of the outline's longer edge to its shorter one.
    pub max_aspect: Option<f64>,
}
