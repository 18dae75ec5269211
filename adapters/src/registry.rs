//! The known formats, and telling which one a file is in.

use std::path::Path;
use std::sync::Arc;

use slicefold_core::dfg::Dfg;
use slicefold_core::netlist::Netlist;
use slicefold_core::tech::units::DelayModel;
use slicefold_core::{Error, Location, Result, list_names};

use crate::{Context, Source};

/// A file format for the model `T`. It may read, write or both.
pub trait Format<T>: Send + Sync {
    /// The name that `--from` and `--to` take, in lower case.
    fn name(&self) -> &str;

    /// File name endings without the first dot, in lower case, the usual one first.
    fn extensions(&self) -> Vec<&str>;

    /// Whether the text is unmistakably in this format.
    fn recognises(&self, _text: &str) -> bool {
        false
    }

    /// Reads one file.
    fn read(&self, source: &Source, _context: &Context) -> Result<T> {
        Err(Error::input(format!("for this kind of input, {} can be written but not read", self.name()))
            .at(Location::new(source.name().clone(), 0))
            .with_help("check that netlist and graph are not swapped, or name the format with --from"))
    }

    /// Writes the model. Whatever the format cannot hold is named in a warning.
    fn write(&self, _model: &T, _context: &Context) -> Result<Vec<u8>> {
        Err(Error::usage(format!("{} can be read but not written", self.name()))
            .with_help("choose another format with --to"))
    }
}

/// The formats of one model. Those added later are tried first.
pub struct FormatTable<T>(Vec<Arc<dyn Format<T>>>);

impl<T> Clone for FormatTable<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> FormatTable<T> {
    /// Adds a format, ahead of the others.
    pub fn add(&mut self, format: Arc<dyn Format<T>>) {
        self.0.insert(0, format);
    }

    /// The formats, in the order they are tried.
    pub fn iter(&self) -> impl Iterator<Item = &dyn Format<T>> {
        self.0.iter().map(Arc::as_ref)
    }

    /// The format with this name, or else this extension.
    pub fn by_name(&self, name: &str) -> Option<&dyn Format<T>> {
        let name = name.to_lowercase();
        let named = self.iter().find(|format| format.name() == name);
        named.or_else(|| self.iter().find(|format| format.extensions().contains(&name.as_str())))
    }

    /// The format that recognises the text.
    pub fn by_content(&self, source: &Source) -> Option<&dyn Format<T>> {
        self.iter().find(|format| format.recognises(source.text()))
    }

    /// The format whose extension the path has, in any case and with or without `.gz`.
    pub fn by_extension(&self, path: &Path) -> Option<&dyn Format<T>> {
        let name = path.to_string_lossy().to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        let has = |extension: &&str| name.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'));
        self.iter().find(|format| format.extensions().iter().any(has))
    }

    /// The format of an input: the one named by `from`, else by content, else by extension.
    pub fn for_input(&self, source: &Source, from: Option<&str>) -> Result<&dyn Format<T>> {
        if let Some(name) = from {
            return self.named(name);
        }
        self.by_content(source).or_else(|| self.by_extension(Path::new(&**source.name()))).ok_or_else(|| {
            Error::input("the format cannot be told from the content or the extension")
                .at(Location::new(source.name().clone(), 0))
                .with_help(format!("name it with --from: {}", self.names()))
        })
    }

    /// The format of an output: the one named by `to`, else by extension.
    pub fn for_output(&self, path: &Path, to: Option<&str>) -> Result<&dyn Format<T>> {
        if let Some(name) = to {
            return self.named(name);
        }
        self.by_extension(path).ok_or_else(|| {
            Error::usage(format!("the extension of `{}` names no format that fits the input", path.display()))
                .with_help(format!("name one with --to: {}", self.names()))
        })
    }

    fn named(&self, name: &str) -> Result<&dyn Format<T>> {
        self.by_name(name).ok_or_else(|| {
            Error::usage(format!("`{name}` is no format for this input"))
                .with_help(format!("use one of {}", self.names()))
        })
    }

    fn names(&self) -> String {
        list_names(self.iter().map(Format::name))
    }
}

/// What plugins can extend. The default holds the built-in formats.
#[derive(Clone)]
#[non_exhaustive]
pub struct Registry {
    /// Netlist formats.
    pub netlists: FormatTable<Netlist>,
    /// Data-flow graph formats.
    pub dfgs: FormatTable<Dfg>,
    /// Replaces the delays of the unit libraries that are loaded.
    pub delay_model: Option<Arc<dyn DelayModel>>,
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            netlists: FormatTable(crate::netlist::formats()),
            dfgs: FormatTable(crate::dfg::formats()),
            delay_model: None,
        }
    }
}
