//! The `convert` command.

use std::path::PathBuf;

use serde_json::json;
use slicefold_core::netlist::{FlattenOptions, ModuleId, Netlist};
use slicefold_core::{Error, Result, WarningLog};

use super::Outcome;
use super::info::is_dfg;
use crate::netlist::{self, ReadOptions};
use crate::physical::{def, lef};
use crate::timing::liberty;
use crate::{Context, Source, dfg};

/// Convert a netlist or a data-flow graph to another format
#[derive(Clone, Debug, Default, clap::Args)]
#[command(
    after_help = "Example:\n  slicefold convert examples/convert/counter.v --liberty examples/convert/cells.lib -o counter.edif"
)]
#[non_exhaustive]
pub struct ConvertJob {
    /// The files of one design, or one data-flow graph; `-` is standard input
    #[arg(required = true, value_name = "IN")]
    pub inputs: Vec<PathBuf>,
    /// The file to write; its extension names the format, and `.gz` packs it. `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The format of the input [default: by content, then by extension]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    /// The format of the output: verilog, json, blif, edif or def; xml or dot for a data-flow graph
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<String>,
    /// The top module; modules that it does not use are left out [default: the largest that no other uses]
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// Write one module, with `/` between the levels of each name
    #[arg(long)]
    pub flatten: bool,
    /// A Liberty file, for the port directions and bit order of cells. May be repeated
    #[arg(long, value_name = "FILE")]
    pub liberty: Vec<PathBuf>,
    /// A LEF file, for the same. May be repeated
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,
    /// Fail, and write nothing, if the output's format cannot hold everything
    #[arg(long)]
    pub strict: bool,
    /// Include directories and macros.
    #[command(flatten)]
    pub reading: ReadOptions,
}

impl ConvertJob {
    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        let sources = self.inputs.iter().map(|path| context.open(path)).collect::<Result<Vec<_>>>()?;
        let (from, to) = (self.from.as_deref(), self.to.as_deref());
        if let [source] = sources.as_slice()
            && is_dfg(source, from, context)
        {
            if self.flatten || self.top.is_some() {
                return Err(Error::usage("--flatten and --top are for netlists, and the input is a data-flow graph"));
            }
            let format = context.registry.dfgs.for_output(&self.output, to)?;
            let graph = dfg::read(source, from, context)?;
            return self.write(&graph.name, format.name(), context, |context| format.write(&graph, context));
        }
        let format = context.registry.netlists.for_output(&self.output, to)?;
        // A layout is more than its netlist.
        if let ([source], "def") = (sources.as_slice(), format.name())
            && context.registry.netlists.for_input(source, from)?.name() == "def"
        {
            let layout = def::read(source, context)?;
            if let Some(top) = self.top.as_ref().filter(|top| **top != layout.name) {
                let help = format!("the design of `{}` is `{}`", source.name(), layout.name);
                return Err(Error::input(format!("there is no module `{top}`")).with_help(help));
            }
            return self.write(&layout.name, "def", context, |context| Ok(def::write(&layout, context).into_bytes()));
        }
        let (design, top) = self.netlist(sources, context)?;
        let name = design[design[top].name()].to_owned();
        self.write(&name, format.name(), context, |context| {
            if !self.flatten {
                return format.write(&design, context);
            }
            let options = FlattenOptions::within(context.limits.flat_size);
            let flat = netlist::flattened(&design.flatten(top, &options)?, context)?;
            drop(design);
            format.write(&flat, context)
        })
    }

    fn netlist(&self, sources: Vec<Source>, context: &Context) -> Result<(Netlist, ModuleId)> {
        let mut design = netlist::read(&sources, self.from.as_deref(), self.top.as_deref(), &self.reading, context)?;
        drop(sources);
        let timing = (!self.liberty.is_empty()).then(|| liberty::load(&self.liberty, context)).transpose()?;
        let shapes = (!self.lef.is_empty()).then(|| lef::load(&self.lef, context)).transpose()?;
        if timing.is_some() || shapes.is_some() {
            netlist::declare_cells(&mut design, timing.as_ref(), shapes.as_ref())?;
        }
        let top = design.choose_top(None)?;
        // A module that is kept as text may name others in a generate branch that was not chosen.
        if self.top.is_some() && design.bottom_up([top])?.into_iter().all(|module| design[module].text().is_none()) {
            design.retain_below(top)?;
        }
        design.choose_top(None).map(|top| (design, top))
    }

    /// What the writer warns of is what the format cannot hold.
    fn write(
        &self,
        name: &str,
        format: &str,
        context: &Context,
        writer: impl FnOnce(&Context) -> Result<Vec<u8>>,
    ) -> Result<Outcome> {
        let (mut writing, losses) = (context.clone(), WarningLog::default());
        writing.host = &losses;
        let (bytes, losses) = (writer(&writing)?, losses.take());
        let messages: Vec<_> = losses.iter().map(|loss| loss.message().to_owned()).collect();
        if self.strict && !losses.is_empty() {
            return Err(
                Error::infeasible(messages.join("; ")).with_help("choose another format, or leave out --strict")
            );
        }
        losses.into_iter().for_each(|loss| context.host.warn(loss));
        let mut outcome = Outcome {
            json: json!({"design": name, "output": self.output.to_string_lossy(), "format": format, "bytes": bytes.len(), "lost": messages}),
            summary: format!("wrote {name} to {} as {format}\n", self.output.display()),
            ..Outcome::default()
        };
        if self.output.as_os_str() == "-" {
            outcome.summary = String::from_utf8_lossy(&bytes).into_owned();
            outcome.json["text"] = outcome.summary.as_str().into();
        } else {
            outcome.files.add(&self.output, bytes);
        }
        Ok(outcome)
    }
}
