//! A graph's datapath and controller as synthesisable Verilog-2005.
//!
//! The top module holds only instances: registers and units under the graph's names for them, the multiplexers or
//! buses before their inputs, and one controller.

mod circuit;
mod controller;
mod datapath;
mod declare;
mod flow;
mod memories;
mod modules;
mod prepare;
mod words;

use slicefold_core::datapath::Interconnect;
use slicefold_core::dfg::Dfg;
use slicefold_core::dfg::synthesis::{Params, complete};
use slicefold_core::{Error, Result};

use self::datapath::{Builder, Unheld};
use crate::{Context, Format};

pub(super) struct Verilog;

impl Format<Dfg> for Verilog {
    fn name(&self) -> &str {
        "verilog"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["v"]
    }

    fn write(&self, dfg: &Dfg, context: &Context) -> Result<Vec<u8>> {
        to_verilog(dfg, Interconnect::Mux, context).map(String::into_bytes)
    }
}

/// The Verilog that computes what an integer graph does. What it lacks of a schedule and binding is made by default.
///
/// Fails, naming the operations, on floating point, calls and whatever else the graph does not define.
pub fn to_verilog(dfg: &Dfg, interconnect: Interconnect, context: &Context) -> Result<String> {
    let (mut dfg, links) = prepare::prepare(dfg, context)?;
    match Builder::build(&dfg, &links, interconnect, context.host) {
        Ok(text) => return Ok(text),
        Err(Unheld(value)) => {
            let message = format!(
                "no register holds `{}` for all its uses, so the Verilog has registers of its own",
                dfg.values[value].name
            );
            context.host.warn(Error::input(message).at(dfg.values[value].location.clone()));
        }
    }
    dfg.forget_registers();
    let links = complete(&mut dfg, &Params::default(), None, context.host)?;
    Builder::build(&dfg, &links, interconnect, context.host).map_err(|Unheld(value)| {
        let value = &dfg.values[value];
        Error::input(format!("`{}` is read in a step in which it does not exist", value.name))
            .at(value.location.clone())
            .with_help("move the use after the operation that defines it")
    })
}
