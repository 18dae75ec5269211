//! What is to be laid out: blocks, nets and the technology's pitches. Lengths are in nanometres.

use std::ops::Range;

use crate::ids::define_id;
use crate::{Error, ErrorKind, IdVec, Result};

define_id!(
    /// A block of a [`Problem`].
    pub BlockId, "block"
);
define_id!(
    /// A net of a [`Problem`].
    pub WireId, "wire"
);

/// With these bounds, no sum of lengths leaves an `i64`.
const MAX_BITS: u32 = 1 << 20;
const MAX_HEIGHT: i64 = 1 << 36;
const MAX_PITCH: i64 = 1 << 24;

/// Something that takes up area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Block {
    /// One cell in each of `bits` slices.
    Sliced {
        /// The number of slices, at least 1.
        bits: u32,
        /// The height of a cell, at least 1.
        height: i64,
    },
    /// A multiplier, a memory or the like, which lies outside the stack and takes any shape.
    Macro {
        /// In square nanometres.
        area: i64,
    },
    /// A piece of the control block, which runs along the stack's left edge.
    Control {
        /// In square nanometres.
        area: i64,
    },
}

impl Block {
    /// Bits and height; both are 0 unless the block is sliced.
    #[inline]
    pub(super) fn size(self) -> (u32, i64) {
        match self {
            Self::Sliced { bits, height } => (bits, height),
            _ => (0, 0),
        }
    }

    /// The area in square nanometres, without wiring.
    #[inline]
    pub fn area(self, geometry: &Geometry) -> f64 {
        match self {
            Self::Sliced { bits, height } => f64::from(bits) * geometry.slice_width as f64 * height as f64,
            Self::Macro { area } | Self::Control { area } => area as f64,
        }
    }
}

/// A bundle of wires that join the same blocks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Net {
    /// The blocks joined, in any order. Repeats and absent blocks are ignored.
    pub blocks: Vec<BlockId>,
    /// The number of wires. A net of no bits is absent.
    pub bits: u32,
    /// The slice of its lowest wire, counted from a block's bit 0. Nets in different slices can share a track.
    pub offset: u32,
    /// How much the length of one wire counts when ordering; 1 unless the net is critical.
    pub weight: f32,
    /// A control net runs across the slices and takes no track.
    pub control: bool,
    /// It comes from an input port, on the top edge.
    pub input: bool,
    /// It goes to an output port, on the bottom edge.
    pub output: bool,
}

impl Net {
    /// A data net of weight 1 that reaches no port.
    pub fn data(blocks: impl IntoIterator<Item = BlockId>, bits: u32) -> Self {
        let blocks = blocks.into_iter().collect();
        Self { blocks, bits, offset: 0, weight: 1.0, control: false, input: false, output: false }
    }

    /// A control net of weight 1 that reaches no port.
    pub fn control(blocks: impl IntoIterator<Item = BlockId>, bits: u32) -> Self {
        Self { control: true, ..Self::data(blocks, bits) }
    }

    /// The slices that it runs in, if its widest block has `widest` bits.
    #[inline]
    pub(super) fn slices(&self, widest: u32) -> Range<u32> {
        let end = self.offset.saturating_add(self.bits).min(widest);
        end.saturating_sub(self.bits)..end
    }
}

/// The pitches of a sliced technology.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Geometry {
    /// The width of one bit's cell.
    pub slice_width: i64,
    /// The tracks that pass over a cell.
    pub cell_tracks: u32,
    /// The distance between those tracks.
    pub track_pitch: i64,
    /// The distance between tracks in a channel.
    pub channel_pitch: i64,
}

impl Geometry {
    /// A geometry from its fields, in their order.
    pub fn new(slice_width: i64, cell_tracks: u32, track_pitch: i64, channel_pitch: i64) -> Self {
        Self { slice_width, cell_tracks, track_pitch, channel_pitch }
    }
}

/// Blocks and the nets between them. It may be edited freely between two measurements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Problem {
    /// The technology.
    pub geometry: Geometry,
    /// The blocks.
    pub blocks: IdVec<BlockId, Block>,
    /// The nets.
    pub nets: IdVec<WireId, Net>,
}

impl Problem {
    /// A problem with no blocks yet.
    pub fn new(geometry: Geometry) -> Self {
        Self { geometry, blocks: IdVec::new(), nets: IdVec::new() }
    }

    /// The sliced blocks that a module of `width` slices cannot hold, so that a caller can name them.
    pub fn wider_than(&self, width: u32) -> impl Iterator<Item = BlockId> {
        self.blocks.iter().filter(move |(_, block)| block.size().0 > width).map(|(id, _)| id)
    }

    pub(super) fn check(&self) -> Result<()> {
        let Geometry { slice_width, track_pitch, channel_pitch, .. } = self.geometry;
        if ![slice_width, track_pitch, channel_pitch].iter().all(|pitch| (1..=MAX_PITCH).contains(pitch)) {
            return Err(Error::input("the slice width and the track pitches must lie between 1 nm and 16 mm"));
        }
        for (id, &block) in self.blocks.iter() {
            let sound = match block {
                Block::Sliced { bits, height } => (1..=MAX_BITS).contains(&bits) && (1..=MAX_HEIGHT).contains(&height),
                Block::Macro { area } | Block::Control { area } => area >= 0,
            };
            if !sound {
                return Err(Error::new(ErrorKind::Limit, format!("{id:?} has no possible size: {block:?}"))
                    .with_help("a sliced block has 1 to 2^20 bits and a height of 1 to 2^36 nm"));
            }
        }
        for (id, net) in self.nets.iter() {
            if let Some(block) = net.blocks.iter().find(|&&block| self.blocks.get(block).is_none()) {
                return Err(Error::input(format!("{id:?} joins {block:?}, which does not exist")));
            }
            if !(net.weight.is_finite() && net.weight >= 0.0) {
                return Err(Error::input(format!("{id:?} has the weight {}; it must be 0 or more", net.weight)));
            }
        }
        Ok(())
    }
}
