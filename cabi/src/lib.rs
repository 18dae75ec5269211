//! Bit-sliced datapath layout and timing for high-level synthesis.
//!
//! This is the crate to depend on. [`core`] has the models and algorithms, [`adapters`] the file formats and the
//! jobs behind the program's commands, and [`plugin`] loads further formats and delay models. The same crate builds
//! `libslicefold`, whose C interface is `include/slicefold.h`.
//!
//! ```
//! use slicefold::adapters::{Context, Source, dfg, units};
//! use slicefold::core::Quiet;
//! use slicefold::core::evaluate::{Options, evaluate_graph};
//!
//! let xml = r#"<dfg version="1" name="sum" width="8">
//!   <var name="a" register="r0"/> <var name="b" register="r1"/> <var name="y" register="r0"/>
//!   <input var="a" port="in0"/> <input var="b" port="in1"/>
//!   <op name="add" kind="add" in="a b" out="y" step="1" unit="alu"/>
//!   <output var="y" port="out"/>
//! </dfg>"#;
//! let context = Context::new(&Quiet);
//! let graph = dfg::read(&Source::from_text("sum.xml", xml), None, &context)?;
//! let library = units::load("classic", &context)?;
//! let evaluation = evaluate_graph(&graph, &library, &Options::default(), &Quiet)?;
//! assert!(evaluation.timing.clock_ns > 20.0 && evaluation.area_um2() > 0.0);
//! # Ok::<(), slicefold::core::Error>(())
//! ```

#![allow(unsafe_code, reason = "this crate is where the C boundary lies")]

mod ffi;
pub mod plugin;

pub use slicefold_adapters as adapters;
pub use slicefold_core as core;

/// Makes the Rust code of the manual documentation tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../docs/convert.md")]
    struct Convert;
    #[doc = include_str!("../../docs/embedding.md")]
    struct Embedding;
    #[doc = include_str!("../../docs/lef-def.md")]
    struct LefDef;
    #[doc = include_str!("../../docs/place.md")]
    struct Place;
}
