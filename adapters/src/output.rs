//! Writing results so that files appear whole or not at all.

use std::io::Write;
use std::path::{Path, PathBuf};

use slicefold_core::{Error, ErrorKind, Location, Result};
use tempfile::NamedTempFile;

/// Files held in memory until all of them are ready.
#[derive(Clone, Debug, Default)]
pub struct OutputFiles(Vec<(PathBuf, Vec<u8>)>);

impl OutputFiles {
    /// Adds a file. A path that ends in `.gz` is packed when written.
    pub fn add(&mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) {
        self.0.push((path.into(), contents.into()));
    }

    /// Adds `<directory>/<design>.<extension>`. The design's name cannot lead out of the directory.
    pub(crate) fn add_for_design(
        &mut self,
        directory: &Path,
        design: &str,
        extension: &str,
        contents: impl Into<Vec<u8>>,
    ) {
        let safe = |c: char| if c.is_alphanumeric() || "_-.$+".contains(c) { c } else { '_' };
        let stem: String = design.trim_start_matches('.').chars().map(safe).take(60).collect();
        let stem = if stem.is_empty() { "design" } else { &stem };
        self.add(directory.join(format!("{stem}.{extension}")), contents);
    }

    /// The paths and contents, in the order they were added.
    pub fn iter(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.0.iter().map(|(path, contents)| (path.as_path(), contents.as_slice()))
    }

    /// Writes every file beside its destination, and only then renames them all into place.
    pub fn write(&self) -> Result<()> {
        let mut staged = Vec::new();
        for (path, contents) in self.iter() {
            staged.push(stage(path, contents).map_err(|error| unwritable(path, &error))?.into_temp_path());
        }
        for (file, (path, _)) in staged.into_iter().zip(self.iter()) {
            file.persist(path).map_err(|error| unwritable(path, &error.error))?;
        }
        Ok(())
    }
}

fn stage(path: &Path, contents: &[u8]) -> std::io::Result<NamedTempFile> {
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err(std::io::Error::other("it exists and is not a regular file"));
    }
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(directory)?;
    // Unlike tempfile's own, a plainly created file gets the permissions of the user's umask.
    let mut file =
        tempfile::Builder::new().prefix(".slicefold").make_in(directory, |name| std::fs::File::create_new(name))?;
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        let mut packer = flate2::write::GzEncoder::new(&mut file, flate2::Compression::default());
        packer.write_all(contents)?;
        packer.finish()?;
    } else {
        file.write_all(contents)?;
    }
    Ok(file)
}

fn unwritable(path: &Path, error: &std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot be written: {error}"))
        .at(Location::new(path.to_string_lossy(), 0))
        .with_help("choose another place with -o")
}
