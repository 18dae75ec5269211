//! The `.adb` files of Vivado HLS and Vitis HLS: one function's graph, schedule and, but for `.sched.adb`, binding.
//!
//! The format is not published. What is read here was learnt from the files of versions 2017.1 to 2024.2.

mod archive;
mod binding;
mod control;
mod counts;
mod graph;
mod instructions;

use slicefold_core::dfg::Dfg;
use slicefold_core::{Location, Result};

use self::archive::Archive;
use super::markup;
use crate::{Context, Format, Source};

pub(super) struct Adb;

impl Format<Dfg> for Adb {
    fn name(&self) -> &str {
        "adb"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["adb"]
    }

    fn recognises(&self, text: &str) -> bool {
        markup::root_tag(text) == Some("boost_serialization")
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Dfg> {
        let roots = markup::parse(source, &context.limits)?;
        let archive = Archive::new(&roots, source)?;
        let mut built = graph::build(&archive, &instructions::beside(source, context))?;
        built.dfg.location = Some(Location::new(source.name().clone(), 0));
        control::add(&archive, &mut built)?;
        binding::add(&archive, &mut built, context.host)?;
        counts::add(&archive, &mut built.dfg)?;
        super::sketch::warn_of_unknown_words(&built.dfg, context.host);
        Ok(built.dfg)
    }
}
