//! Designs: making, copying and writing them.

use std::ffi::c_char;
use std::sync::{Arc, OnceLock};

use slicefold_adapters::jobs::run::{Design, Inputs, RunJob};
use slicefold_adapters::jobs::{Outcome as JobOutcome, parse_options};
use slicefold_adapters::report::Seconds;
use slicefold_core::dfg::Dfg;
use slicefold_core::explore::what_if::{Checkpoint, Edit, WhatIf};
use slicefold_core::{Error, Quiet};

use super::boundary::{Out, given, slf_buffer, text, words};
use super::command::without_global_options;
use super::context::slf_context;
use super::dfg::slf_dfg;
use super::error::{ErrorOut, Outcome, guard, slf_status};
use super::library::slf_library;
use super::netlist::slf_netlist;
use super::query::Snapshot;

/// A netlist, a graph or both, laid out and timed.
#[derive(Clone)]
pub struct slf_design {
    pub(super) context: slf_context,
    /// Shared with clones.
    original: Arc<Original>,
    /// Made by the first edit.
    pub(super) engine: Option<WhatIf>,
    /// The details of the edited state, made by the first query that needs them.
    edited: OnceLock<Arc<Snapshot>>,
    /// The edits of an open group.
    pub(super) group: Option<Vec<Edit>>,
}

/// A design as it was made.
struct Original {
    design: Design,
    snapshot: Snapshot,
    seconds: Seconds,
}

impl slf_design {
    /// The engine, unless all its edits have been undone.
    pub(super) fn edits(&self) -> Option<&WhatIf> {
        self.engine.as_ref().filter(|engine| engine.checkpoint() != Checkpoint::START)
    }

    pub(super) fn graph(&self) -> Option<&Dfg> {
        self.engine.as_ref().map(WhatIf::dfg).or(self.original.design.dfg.as_ref())
    }

    pub(super) fn required_graph(&self) -> Outcome<&Dfg> {
        Ok(self
            .graph()
            .ok_or_else(|| Error::usage("the design has no data-flow graph").with_help("make it with one"))?)
    }

    pub(super) fn snapshot(&self) -> Outcome<&Snapshot> {
        let Some(engine) = self.edits() else { return Ok(&self.original.snapshot) };
        if let Some(snapshot) = self.edited.get() {
            return Ok(snapshot);
        }
        let snapshot = Snapshot::new(engine.evaluation(&Quiet)?, Some(engine.dfg()));
        Ok(self.edited.get_or_init(|| Arc::new(snapshot)))
    }

    /// Calls `change` on the engine, and drops the details if the state is another afterwards.
    pub(super) fn change<T>(
        &mut self,
        change: impl FnOnce(&mut WhatIf, &slf_context) -> slicefold_core::Result<T>,
    ) -> Outcome<T> {
        let engine = match &mut self.engine {
            Some(engine) => engine,
            None => {
                let (design, context) = (&self.original.design, self.context.get());
                let engine = WhatIf::new(
                    self.required_graph()?.clone(),
                    Arc::clone(&design.library),
                    &design.options,
                    context.host,
                )?;
                if design.netlist.is_some() {
                    context.host.warn(
                        Error::input("edits apply to the datapath that the binding implies, not to the netlist's")
                            .with_help("to compare like with like, make the design from the graph alone"),
                    );
                }
                self.engine.insert(engine)
            }
        };
        let before = engine.checkpoint();
        let result = change(engine, &self.context);
        if engine.checkpoint() != before {
            self.edited.take();
        }
        Ok(result?)
    }

    /// The inputs that would give the present state.
    fn inputs(&self) -> Design {
        let mut design = self.original.design.clone();
        if let Some(engine) = self.edits() {
            (design.netlist, design.dfg, design.options) = (None, Some(engine.dfg().clone()), *engine.options());
        }
        design
    }

    fn outcome(&self, directory: Option<&str>) -> Outcome<JobOutcome> {
        let evaluation = &self.snapshot()?.evaluation;
        Ok(self.inputs().outcome(
            evaluation,
            self.original.seconds,
            directory.map(AsRef::as_ref),
            &self.context.get(),
        )?)
    }
}

/// Lays a design out and times it. The design copies what it needs of its arguments.
///
/// Any of `netlist`, `dfg`, `library` and `options` may be null. `options` are the arguments of `slicefold run`,
/// ending with a null pointer, such as `{"--interconnect", "bus", NULL}`; files named there stand in for null
/// handles. A graph without a netlist is given whatever schedule and binding it lacks. Only a design with a graph
/// can be edited.
///
/// The caller owns `*design`, and frees it with `slf_design_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_new(
    context: Option<&slf_context>,
    netlist: Option<&slf_netlist>,
    dfg: Option<&slf_dfg>,
    library: Option<&slf_library>,
    options: *const *const c_char,
    design: *mut *mut slf_design,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (out, context) = (Out::required(design, "design")?, slf_context::or_default(context));
        let options = without_global_options(words(options, "options")?)?;
        let job: RunJob = if options.is_empty() { RunJob::default() } else { parse_options(options)? };
        if job.output.is_some() {
            return Err(Error::usage("making a design writes nothing")
                .with_help("leave out -o, and call slf_design_save")
                .into());
        }
        let twice = [
            ("netlist", netlist.is_some() && !job.netlists.is_empty()),
            ("graph", dfg.is_some() && job.dfg.is_some()),
            ("library", library.is_some() && job.library.is_some()),
        ];
        if let Some((what, _)) = twice.into_iter().find(|&(_, is_twice)| is_twice) {
            let cause = format!("the {what} is given both as a handle and in the options");
            return Err(Error::usage(cause).with_help("leave one out").into());
        }
        let mut inputs = Inputs::default();
        inputs.netlist = netlist.map(|netlist| Arc::clone(&netlist.0));
        if let Some((netlist, top)) = inputs.netlist.as_mut().zip(job.top.as_deref()) {
            Arc::make_mut(netlist).choose_top(Some(top))?;
        }
        inputs.dfg = dfg.map(|dfg| dfg.graph.clone());
        inputs.library = library.map(slf_library::complete).transpose()?;
        let (design, mut seconds) = (job.load(inputs, &context.get())?, Seconds::default());
        let snapshot = Snapshot::new(design.evaluate(&mut seconds, &context.get())?, design.dfg.as_ref());
        out.give(slf_design {
            context,
            original: Arc::new(Original { design, snapshot, seconds }),
            engine: None,
            edited: OnceLock::new(),
            group: None,
        })
    })
}

/// Copies a design with its history, for instance for another thread. Edits to one do not show in the other.
///
/// The caller owns `*clone`, and frees it with `slf_design_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_clone(
    design: Option<&slf_design>,
    clone: *mut *mut slf_design,
    error: ErrorOut,
) -> slf_status {
    guard(error, || Out::required(clone, "clone")?.give(given(design, "design")?.clone()))
}

/// Frees a design.
#[unsafe(no_mangle)]
pub extern "C" fn slf_design_free(design: Option<Box<slf_design>>) {
    drop(design);
}

/// The design's graph as edited, with its delays on it.
///
/// The caller owns `*dfg`, and frees it with `slf_dfg_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_dfg(
    design: Option<&slf_design>,
    dfg: *mut *mut slf_dfg,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (out, design) = (Out::required(dfg, "dfg")?, given(design, "design")?);
        let mut graph = design.required_graph()?.clone();
        graph.annotation.clone_from(&design.snapshot()?.evaluation.timing.annotation);
        out.give(slf_dfg::new(graph))
    })
}

/// What `report.json` would hold, on one line.
///
/// The caller owns `*json`, and frees it with `slf_buffer_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_report(
    design: Option<&slf_design>,
    json: *mut *mut slf_buffer,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        Out::required(json, "json")?.give(slf_buffer::new(given(design, "design")?.outcome(None)?.json.to_string()))
    })
}

/// Writes the files of `slicefold run` into a folder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_design_save(
    design: Option<&slf_design>,
    directory: *const c_char,
    error: ErrorOut,
) -> slf_status {
    guard(error, || Ok(given(design, "design")?.outcome(Some(text(directory, "directory")?))?.files.write()?))
}
