//! The `slicefold` program: arguments, progress and printing.

mod terminal;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use slicefold::adapters::Context;
use slicefold::adapters::jobs::Job;
use slicefold::core::{Error, ErrorKind, Result};

use terminal::Terminal;

/// Lays a datapath out in bit slices, folds it to least area, and writes the delays back onto its data-flow graph.
#[derive(Parser)]
#[command(name = "slicefold", version, next_help_heading = "Everywhere")]
#[command(after_help = "Example:\n  slicefold run examples/ewf/ewf.v --dfg examples/ewf/ewf.dfg.xml -o out")]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object on standard output, and nothing else
    #[arg(long, global = true)]
    json: bool,

    /// Threads to use; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<usize>,

    /// Raise an input limit: nesting, bus-width, flat-size, include-depth or unpacked-size. May be repeated
    #[arg(long, global = true, value_name = "NAME=N")]
    limit: Vec<String>,

    /// Load a shared library that adds formats or a delay model. May be repeated
    #[arg(long, global = true, value_name = "LIB")]
    plugin: Vec<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Job(Job),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(slicefold completions bash)")]
    Completions {
        /// The shell that is to read the script
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let terminal = Terminal::default();
    let result = execute(&arguments, &terminal);
    terminal.finish();
    match result.and_then(|text| print(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::say("error", &error);
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
    }
}

fn execute(arguments: &Arguments, terminal: &Terminal) -> Result<Vec<u8>> {
    let job = match &arguments.command {
        Command::Job(job) => job,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "slicefold", &mut script);
            return Ok(script);
        }
    };
    let mut context = Context::new(terminal);
    context.threads = arguments.threads.unwrap_or(0);
    for setting in &arguments.limit {
        let parsed = setting.split_once('=').and_then(|(name, value)| Some((name, value.parse().ok()?)));
        let (name, value) = parsed.ok_or_else(|| Error::usage(format!("--limit takes NAME=N, not `{setting}`")))?;
        context.limits.set(name, value)?;
    }
    arguments.plugin.iter().try_for_each(|path| slicefold::plugin::load(path, &mut context.registry))?;
    let outcome = job.execute(&context)?;
    outcome.files.write()?;
    Ok(if arguments.json { format!("{:#}\n", outcome.json) } else { outcome.summary }.into_bytes())
}

fn print(text: &[u8]) -> Result<()> {
    let mut stdout = std::io::stdout();
    match stdout.write_all(text).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Io, format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
