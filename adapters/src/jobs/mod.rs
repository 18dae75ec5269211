//! One module a command: its options, and a function from those to an [`Outcome`].
//!
//! The options are declared once. The program and the C ABI parse them from words; Rust callers start from
//! `Default` and set fields.

pub mod annotate;
pub mod characterize;
pub mod convert;
pub mod explore;
pub mod fold;
pub mod info;
pub mod place;
pub mod run;

use std::ffi::OsString;

use slicefold_core::{Error, Result};

use crate::{Context, OutputFiles};

/// What a job made. Nothing is on disk until [`OutputFiles::write`] is called.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The object that `--json` prints.
    pub json: serde_json::Value,
    /// A few lines for a terminal.
    pub summary: String,
    /// The files to write.
    pub files: OutputFiles,
}

/// A command with its options.
#[derive(Clone, Debug, clap::Subcommand)]
#[non_exhaustive]
#[allow(missing_docs, reason = "clap would show a comment here in place of the options' own help")]
pub enum Job {
    Run(Box<run::RunJob>),
    Fold(Box<fold::FoldJob>),
    Place(Box<place::PlaceJob>),
    Annotate(Box<annotate::AnnotateJob>),
    Explore(Box<explore::ExploreJob>),
    Characterize(Box<characterize::CharacterizeJob>),
    Convert(Box<convert::ConvertJob>),
    Info(Box<info::InfoJob>),
}

/// The options of one command, such as [`run::RunJob`], from the words that would follow its name.
pub fn parse_options<T: clap::Args>(words: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> Result<T> {
    parse(T::augment_args, words)
}

fn parse<T: clap::FromArgMatches>(
    describe: fn(clap::Command) -> clap::Command,
    words: impl IntoIterator<Item = impl Into<OsString> + Clone>,
) -> Result<T> {
    let matches = describe(clap::Command::new("slicefold").no_binary_name(true)).try_get_matches_from(words);
    matches.and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        let text = text.trim_start_matches("error: ");
        let (message, rest) = text.split_once("\n\n").unwrap_or((text, ""));
        // The usage line and the pointer to `--help` are for a terminal.
        let is_help = error.kind() == clap::error::ErrorKind::DisplayHelp;
        let help =
            if is_help { Some(rest) } else { rest.split("\n\n").find_map(|part| part.trim().strip_prefix("tip: ")) };
        Error::usage(message.trim()).with_help(help.map_or("the option --help lists what there is", str::trim))
    })
}

impl Job {
    /// The job that a command line spells, without the program's name and its global options.
    pub fn from_words(words: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> Result<Self> {
        parse(<Self as clap::Subcommand>::augment_subcommands, words)
    }

    /// Does the job.
    pub fn execute(&self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Run(job) => job.execute(context),
            Self::Fold(job) => job.execute(context),
            Self::Place(job) => job.execute(context),
            Self::Annotate(job) => job.execute(context),
            Self::Explore(job) => job.execute(context),
            Self::Characterize(job) => job.execute(context),
            Self::Convert(job) => job.execute(context),
            Self::Info(job) => job.execute(context),
        }
    }
}
