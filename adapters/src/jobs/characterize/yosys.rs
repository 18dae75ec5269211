//! Mapping a unit with Yosys, with the results kept so that an interrupted run resumes.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use slicefold_core::{Error, ErrorKind, Location, Result};

use crate::OutputFiles;

/// It runs in a folder that holds `unit.v`, `cells.lib`, `abc.constr` and `abc.script`, and leaves `mapped.v`.
pub const DEFAULT_SCRIPT: &str = "\
read_liberty -lib cells.lib
read_verilog unit.v
synth -top unit -nofsm -noabc
dfflibmap -liberty cells.lib
abc -liberty cells.lib -constr abc.constr -script abc.script
opt_clean -purge
write_verilog -noattr -noexpr -nohex -nodec mapped.v
";

const ABC_SCRIPT: &str = "strash\ndc2\n&get -n\n&dch\n&nf -R 1000\n&put\ntopo\nbuffer -p -N 10\ntopo\nupsize\ndnsize\n";

pub struct Mapper<'a> {
    program: &'a Path,
    folder: &'a Path,
    /// Each file's name and text.
    setup: [(&'static str, String); 4],
    setup_hash: u64,
}

fn io_error(path: &Path, what: &str, error: &std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("{what}: {error}")).at(Location::new(path.to_string_lossy(), 0))
}

impl<'a> Mapper<'a> {
    pub fn new(program: &'a Path, folder: &'a Path, script: String, liberty: String, constraints: String) -> Self {
        let setup = [
            ("map.ys", script),
            ("cells.lib", liberty),
            ("abc.constr", constraints),
            ("abc.script", ABC_SCRIPT.to_owned()),
        ];
        let mut hasher = DefaultHasher::new();
        setup.hash(&mut hasher);
        Self { program, folder, setup_hash: hasher.finish(), setup }
    }

    /// The file that holds the mapped unit, made now unless an earlier run left it.
    pub fn map(&self, name: &str, verilog: &str) -> Result<PathBuf> {
        let mut hasher = DefaultHasher::new();
        (self.setup_hash, verilog).hash(&mut hasher);
        let kept = self.folder.join(format!("{name}.{:016x}.v", hasher.finish()));
        if kept.exists() {
            return Ok(kept);
        }
        let unwritable = |error| {
            io_error(self.folder, "the work folder cannot be written", &error).with_help("choose another with --work")
        };
        std::fs::create_dir_all(self.folder).map_err(unwritable)?;
        let scratch = tempfile::tempdir().map_err(unwritable)?;
        let files = self.setup.iter().map(|(file, text)| (*file, text.as_str())).chain([("unit.v", verilog)]);
        files
            .into_iter()
            .try_for_each(|(file, text)| std::fs::write(scratch.path().join(file), text))
            .map_err(unwritable)?;
        // The program's path has to hold in the scratch folder too.
        let is_path = self.program.parent().is_some_and(|parent| !parent.as_os_str().is_empty());
        let program = self.program.canonicalize().ok().filter(|_| is_path);
        let mut command = Command::new(program.as_deref().unwrap_or(self.program));
        let run = command.args(["-q", "-s", "map.ys"]).current_dir(scratch.path()).stdin(Stdio::null()).output();
        let run = run.map_err(|error| {
            io_error(self.program, "Yosys cannot be run", &error).with_help("install it, or name it with --yosys")
        })?;
        let Some(mapped) = std::fs::read(scratch.path().join("mapped.v")).ok().filter(|_| run.status.success()) else {
            let log = String::from_utf8_lossy(&run.stderr);
            let cause = log.lines().rfind(|line| line.contains("ERROR")).unwrap_or("it wrote no mapped.v");
            return Err(Error::input(format!("Yosys failed on the unit {name}: {cause}"))
                .with_help("check the Liberty files and --script; finished units are kept for the next run"));
        };
        let mut files = OutputFiles::default();
        files.add(&kept, mapped);
        files.write().map(|()| kept)
    }
}
