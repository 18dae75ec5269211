//! Stack placement: the order, sides and width of bit-sliced blocks, and the tracks, wires and area that follow.
//!
//! The model is that of Wu, Chaiyakul and Gajski, *Back-Annotation for Interactive Data Path Synthesis*,
//! UC Irvine TR 91-29, joined with [`fold`](crate::fold). [`arrange`] makes the decisions, and [`Layout::measure`]
//! turns them into positions and lengths quickly enough to run after every edit.
//!
//! ```
//! use slicefold_core::Quiet;
//! use slicefold_core::stack::{Block, Geometry, Layout, Net, Params, Problem, arrange};
//!
//! let mut problem = Problem::new(Geometry::new(130_000, 13, 10_000, 10_000));
//! let register = problem.blocks.push(Block::Sliced { bits: 16, height: 200_000 });
//! let adder = problem.blocks.push(Block::Sliced { bits: 16, height: 400_000 });
//! let operand = problem.nets.push(Net::data([register, adder], 16));
//!
//! let arrangement = arrange(&problem, &Params::default(), &Quiet)?;
//! let layout = Layout::of(&problem, &arrangement);
//! assert_eq!((layout.height, layout.tracks, layout.lengths[operand]), (600_000, 1, 300_000));
//! # Ok::<(), slicefold_core::Error>(())
//! ```

mod arrangement;
mod layout;
mod order;
mod params;
mod problem;
mod search;
#[cfg(test)]
mod tests;

pub use arrangement::{Annex, Arrangement, Column, Slot};
pub use layout::{ColumnLayout, Layout, Route, route};
pub use params::{Architecture, Effort, Folding, Ordering, Params};
pub use problem::{Block, BlockId, Geometry, Net, Problem, WireId};
pub use search::arrange;
