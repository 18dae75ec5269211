//! Verilog: preprocessor, parser, elaborator and writer.

mod direct;
mod elaborate;
mod keywords;
mod lexer;
mod parser;
mod preprocess;
mod syntax;
#[cfg(feature = "systemverilog")]
mod system;
mod writer;

use slicefold_core::netlist::{ModuleId, Netlist};
use slicefold_core::{Error, ErrorKind, Result};

use self::lexer::{Kind, Lexer};
use self::parser::Dialect;
pub use self::parser::binary_digits;
use self::preprocess::{Expanded, Preprocessor};
use self::syntax::Unit;
pub use self::writer::{identifier, value_text};
use super::ReadOptions;
use crate::{Context, Format, Source};

pub struct Verilog;

impl Format<Netlist> for Verilog {
    fn name(&self) -> &str {
        "verilog"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["v", "vg", "gv", "vm", "vqm", "vh", "vo"]
    }

    fn recognises(&self, text: &str) -> bool {
        let first = Lexer::new(text).next();
        let directives = ["`define", "`include", "`ifdef", "`ifndef"];
        matches!(
            first.text,
            "module" | "macromodule" | "primitive" | "(*" | "package" | "interface" | "typedef" | "import"
        ) || directives.iter().any(|directive| text[..first.start].contains(directive))
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Netlist> {
        super::read(std::slice::from_ref(source), Some(self.name()), None, &ReadOptions::default(), context)
    }

    fn write(&self, netlist: &Netlist, context: &Context) -> Result<Vec<u8>> {
        Ok(writer::write(netlist, context).into_bytes())
    }
}

/// Only a name for the other dialect. What is written is Verilog-2005 with SystemVerilog's keywords escaped.
pub struct SystemVerilog;

impl Format<Netlist> for SystemVerilog {
    fn name(&self) -> &str {
        "systemverilog"
    }

    fn extensions(&self) -> Vec<&str> {
        vec!["sv", "svh"]
    }

    fn read(&self, source: &Source, context: &Context) -> Result<Netlist> {
        super::read(std::slice::from_ref(source), Some(self.name()), None, &ReadOptions::default(), context)
    }

    fn write(&self, netlist: &Netlist, context: &Context) -> Result<Vec<u8>> {
        Verilog.write(netlist, context)
    }
}

/// The dialect that a file is meant to be in, if its format is one of these two.
pub fn dialect(format: &str, source: &Source) -> Option<Dialect> {
    match (format, source.extension().as_str()) {
        ("systemverilog", _) | ("verilog", "sv" | "svh") => Some(Dialect::SystemVerilog),
        ("verilog", _) => Some(Dialect::Verilog),
        _ => None,
    }
}

/// Adds the modules of several files to `netlist`. Returns, in order, those that some other module's text names.
pub fn read_into(
    netlist: &mut Netlist,
    sources: &[(&Source, Dialect)],
    top: Option<&str>,
    options: &ReadOptions,
    context: &Context,
) -> Result<Vec<ModuleId>> {
    if netlist.modules().is_empty()
        && let Some(gates) = direct::read(sources.iter().map(|source| source.0), top, &context.limits)
    {
        *netlist = gates;
        return context.host.advance("elaborating", netlist.modules().len() as u64, 0).map(|()| Vec::new());
    }
    with_stack_for(context.limits.nesting, || {
        let mut preprocessor = Preprocessor::new(options, context);
        let (mut unit, mut size, known) = (Unit::default(), 0, netlist.modules().len());
        let mut is_mixed = false;
        for &(source, dialect) in sources {
            let text = preprocessor.expand(source)?;
            size += source.text().len();
            is_mixed |= parse(text, dialect, &mut unit, netlist, context)? == Dialect::SystemVerilog;
        }
        // Text could set a parameter of a SystemVerilog module, and that is written only as elaborated.
        unit.definitions.iter_mut().filter(|_| is_mixed).for_each(|definition| definition.text = None);
        let mut roots = elaborate::elaborate(&unit, size, top, netlist, context)?;
        roots.sort_unstable();
        Ok(netlist.modules().ids().skip(known).filter(|module| roots.binary_search(module).is_err()).collect())
    })
}

/// Reads a file as Verilog-2005 if it is that, whatever its extension, and else as SystemVerilog. Returns which.
fn parse(text: Expanded, hint: Dialect, unit: &mut Unit, netlist: &mut Netlist, context: &Context) -> Result<Dialect> {
    let before = (unit.definitions.len(), unit.items.len());
    let Err(error) = parser::parse(&text, Dialect::Verilog, unit, netlist, &context.limits) else {
        return Ok(Dialect::Verilog);
    };
    if error.kind() != ErrorKind::Input || hint == Dialect::Verilog && !has_systemverilog_words(&text.text) {
        return Err(error);
    }
    unit.definitions.truncate(before.0);
    unit.items.truncate(before.1);
    let text = Expanded { text: synthesisable_part(&text, error, context)?.into(), ..text };
    parser::parse(&text, Dialect::SystemVerilog, unit, netlist, &context.limits).map_err(|error| {
        match error.kind() {
            ErrorKind::Input => error.with_help("this part of SystemVerilog is not supported; write it another way"),
            _ => error,
        }
    })?;
    Ok(Dialect::SystemVerilog)
}

#[cfg(feature = "systemverilog")]
fn synthesisable_part(text: &Expanded, _as_verilog: Error, context: &Context) -> Result<String> {
    system::synthesisable_part(text, context)
}

#[cfg(not(feature = "systemverilog"))]
fn synthesisable_part(_text: &Expanded, as_verilog: Error, _context: &Context) -> Result<String> {
    Err(Error::input(format!(
        "{}; this looks like SystemVerilog, which this build does not read",
        as_verilog.message()
    ))
    .at(as_verilog.location().cloned())
    .with_help("build slicefold with `cargo build --release --features systemverilog`, or give Yosys JSON"))
}

fn has_systemverilog_words(text: &str) -> bool {
    let mut lexer = Lexer::new(text);
    let mut tokens = std::iter::from_fn(|| Some(lexer.next()).filter(|token| token.kind != Kind::End));
    tokens.any(|token| {
        matches!(token.text, "logic" | "always_ff" | "always_comb" | "always_latch" | "typedef" | "::" | "int" | "'")
            || matches!(token.text, "endpackage" | "endinterface" | "enum" | "struct" | "++" | "assert" | "endclass")
    })
}

/// Runs recursive work on a thread whose stack fits the nesting limit, since the host's may be small.
fn with_stack_for<T: Send>(nesting: u64, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    const BYTES_A_LEVEL: u64 = if cfg!(debug_assertions) { 48 << 10 } else { 16 << 10 };
    let bytes = nesting.saturating_add(elaborate::EXTRA_DEPTH).saturating_mul(BYTES_A_LEVEL).min(1 << 46);
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(usize::try_from(bytes).unwrap_or(usize::MAX / 2));
        let thread = builder.spawn_scoped(scope, work).map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot start a thread with {} MB of stack: {error}", bytes >> 20))
                .with_help("lower the nesting limit")
        })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
