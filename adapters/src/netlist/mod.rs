//! Netlist formats: Verilog, Yosys JSON, BLIF, EDIF and DEF.

mod blif;
mod def;
mod draft;
mod edif;
mod json;
mod library;
mod literal;
mod naming;
mod storage;
mod verilog;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use slicefold_core::netlist::{FlatNetlist, Module, ModuleId, ModuleKind, Netlist};
use slicefold_core::{Error, Result, list_names};

pub(crate) use self::blif::facts as blif_facts;
pub(crate) use self::library::declare_cells;
pub(crate) use self::verilog::identifier as verilog_identifier;
use crate::{Context, Format, Source};

pub(crate) fn formats() -> Vec<Arc<dyn Format<Netlist>>> {
    vec![
        Arc::new(json::Json),
        Arc::new(edif::Edif),
        Arc::new(blif::Blif),
        Arc::new(def::Def),
        Arc::new(verilog::Verilog),
        Arc::new(verilog::SystemVerilog),
    ]
}

/// What Verilog's preprocessor is given.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A directory to search for Verilog `include files
    #[arg(short = 'I', long = "include-dir", value_name = "DIR")]
    pub include_dirs: Vec<PathBuf>,
    /// A Verilog macro to define
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
}

/// Reads a design. [`Netlist::top`] is `Some` afterwards: the module `top`, or else the one that no other uses.
///
/// `from` names the format; without it, content and extension tell. The files may be in different formats.
pub fn load(paths: &[impl AsRef<Path>], from: Option<&str>, top: Option<&str>, context: &Context) -> Result<Netlist> {
    load_with(paths, from, top, &ReadOptions::default(), context)
}

/// [`load`], with include directories and macros.
pub fn load_with(
    paths: &[impl AsRef<Path>],
    from: Option<&str>,
    top: Option<&str>,
    options: &ReadOptions,
    context: &Context,
) -> Result<Netlist> {
    let sources = paths.iter().map(|path| context.open(path)).collect::<Result<Vec<_>>>()?;
    read(&sources, from, top, options, context)
}

/// [`load_with`], for files that are open already.
pub fn read(
    sources: &[Source],
    from: Option<&str>,
    top: Option<&str>,
    options: &ReadOptions,
    context: &Context,
) -> Result<Netlist> {
    let Some(first) = sources.first() else { return Err(Error::usage("no netlist file is named")) };
    // Verilog files are elaborated together and last, since parameters and macros cross from one to another.
    let (mut netlist, mut texts) = (Netlist::new(), Vec::new());
    for source in sources {
        let format = context.registry.netlists.for_input(source, from).map_err(|error| {
            let is_library = from.is_none() && matches!(source.extension().as_str(), "lef" | "tlef" | "lib");
            if is_library {
                error.with_help("a library is no netlist; give each its own --lef or --liberty")
            } else {
                error
            }
        })?;
        match verilog::dialect(format.name(), source) {
            Some(dialect) => texts.push((source, dialect)),
            None if sources.len() == 1 => netlist = format.read(source, context)?,
            None => netlist.absorb(format.read(source, context)?)?,
        }
    }
    let inner =
        if texts.is_empty() { Vec::new() } else { verilog::read_into(&mut netlist, &texts, top, options, context)? };
    if sources.len() > texts.len().max(1) {
        netlist.resolve_connections()?;
    }
    let whole_file = || slicefold_core::Location::new(first.name().clone(), 0);
    let top = choose_top(&mut netlist, top, &inner, context).map_err(|error| error.at(whole_file()))?;
    // Writers leave a library's cells out, and would write nothing at all.
    if netlist[top].kind() == ModuleKind::Library {
        netlist.edit(top).set_kind(ModuleKind::BlackBox);
    }
    Ok(netlist)
}

/// `inner` are modules that some text instantiates, if only in a generate branch that was not chosen.
fn choose_top(netlist: &mut Netlist, wanted: Option<&str>, inner: &[ModuleId], context: &Context) -> Result<ModuleId> {
    let mut candidates = match netlist.modules().len() {
        1 => netlist.bottom_up(netlist.modules().ids())?,
        _ => netlist.top_candidates()?,
    };
    if wanted.is_some() || netlist.top().is_some() {
        return netlist.choose_top(wanted);
    }
    let is_marked = |module: &Module| {
        let mark = netlist.find_name("top").and_then(|name| module.attributes().get(name));
        mark.is_some_and(|value| value.as_integer() != Some(0))
    };
    if candidates.iter().any(|&module| is_marked(&netlist[module])) {
        candidates.retain(|&module| is_marked(&netlist[module]));
    } else if candidates.iter().any(|module| inner.binary_search(module).is_err()) {
        candidates.retain(|module| inner.binary_search(module).is_err());
    }
    let name = |module: &ModuleId| &netlist[netlist[*module].name()];
    if let [top, others @ ..] = candidates.as_slice() {
        if !others.is_empty() && !netlist[*top].is_blackbox() {
            let message = format!(
                "`{}` is taken as the top; nothing uses {} either",
                name(top),
                list_names(others.iter().map(name))
            );
            context.host.warn(Error::input(message).with_help("choose with --top"));
        }
        netlist.set_top(*top);
    }
    netlist.choose_top(None)
}

/// A netlist of one level, with `/` between the levels of each name. A warning names the attributes that are lost.
pub(crate) fn flattened(flat: &FlatNetlist, context: &Context) -> Result<Netlist> {
    let mut losses = naming::Losses::new("a flat netlist");
    losses.add_opened(flat);
    losses.report(context);
    flat.to_netlist("/")
}
