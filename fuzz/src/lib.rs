//! What the fuzz targets do with their bytes. Any error is fine; a panic, a hang or runaway memory is a fault, and so
//! is a file that one of our writers makes and our reader refuses.

use slicefold_adapters::jobs::fold::FoldJob;
use slicefold_adapters::physical::{def, lef};
use slicefold_adapters::timing::{liberty, sdc, sdf, spef};
use slicefold_adapters::{Context, Source, dfg, netlist, units};
use slicefold_core::fold::Style;
use slicefold_core::netlist::FlattenOptions;
use slicefold_core::timing::gate::Timer;
use slicefold_core::{ErrorKind, Quiet, Result};

/// Low limits keep each run short, and bring the refusals within reach.
fn context() -> Context<'static> {
    let mut context = Context::new(&Quiet);
    (context.limits.bus_width, context.limits.flat_size, context.limits.unpacked_size) = (1 << 10, 20_000, 1 << 20);
    context
}

fn with_source(data: &[u8], work: impl FnOnce(&Source, &Context) -> Result<()>) {
    let context = context();
    let _ = Source::from_bytes("input", data.to_vec(), &context.limits).and_then(|source| work(&source, &context));
}

#[track_caller]
fn assert_reads_back<T>(written: &[u8], read: impl FnOnce(&Source) -> Result<T>) {
    let text = String::from_utf8_lossy(written);
    if let Err(error) = read(&Source::from_text("written", &*text)) {
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}\n{text}");
    }
}

/// Reads a netlist, flattens it and writes it in every format.
pub fn netlist(format: &str, data: &[u8]) {
    with_source(data, |source, context| {
        let mut design = netlist::read(std::slice::from_ref(source), Some(format), None, &Default::default(), context)?;
        let top = design.choose_top(None)?;
        let flat = design.flatten(top, &FlattenOptions::within(context.limits.flat_size))?.to_netlist("/")?;
        for (writer, design) in context.registry.netlists.iter().zip([&flat, &design].into_iter().cycle()) {
            let written = writer.write(design, context)?;
            // Text that is kept as written may be sound only with the parameters that it was given.
            if !writer.name().ends_with("verilog") || design.modules().values().all(|module| module.text().is_none()) {
                assert_reads_back(&written, |source| writer.read(source, context));
            }
        }
        Ok(())
    });
}

/// Also holds the one-pass reader of gate netlists to the elaborator, which a directive brings in.
pub fn verilog(data: &[u8]) {
    netlist("verilog", data);
    with_source(data, |source, context| {
        let [direct, elaborated]: [Result<_>; 2] = ["", "`resetall "].map(|start| {
            let source = Source::from_text("input", format!("{start}{}", source.text()));
            let design = netlist::read(&[source], Some("verilog"), None, &Default::default(), context)?;
            let written = context.registry.netlists.by_name("verilog").unwrap().write(&design, context)?;
            let text = String::from_utf8_lossy(&written);
            let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
            lines.sort();
            Ok(lines)
        });
        if direct.is_ok() && elaborated.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::Limit) {
            assert_eq!(direct, elaborated);
        }
        Ok(())
    });
}

/// Reads a data-flow graph, and writes it as XML and DOT.
pub fn graph(format: &str, data: &[u8]) {
    with_source(data, |source, context| {
        let graph = dfg::read(source, Some(format), context)?;
        for writer in ["xml", "dot"].into_iter().filter_map(|name| context.registry.dfgs.by_name(name)) {
            assert_reads_back(&writer.write(&graph, context)?, |source| writer.read(source, context));
        }
        dfg::facts(&graph).map(drop)
    });
}

pub fn def(data: &[u8]) {
    with_source(data, |source, context| {
        let written = def::write(&def::read(source, context)?, context);
        assert_reads_back(written.as_bytes(), |source| def::read(source, context));
        Ok(())
    });
    netlist("def", data);
}

pub fn lef(data: &[u8]) {
    with_source(data, |source, context| lef::read(source, context).map(|library| drop(lef::write(&library, context))));
}

pub fn liberty(data: &[u8]) {
    with_source(data, |source, context| liberty::read(source, context).map(drop));
}

pub fn sdf(data: &[u8]) {
    with_source(data, |source, context| sdf::read(source, context).map(|file| drop(sdf::write(&file))));
}

pub fn spef(data: &[u8]) {
    with_source(data, |source, context| spef::read(source, context).map(drop));
}

/// Constraints are read against a small fixed design.
pub fn sdc(data: &[u8]) {
    const DESIGN: &str = r#"
        .model top
        .inputs clk a[0] a[1]
        .outputs y
        .gate NAND A=a[0] B=a[1] Y=n
        .gate DFF CK=clk D=n Q=y
        .cname r
    "#;
    thread_local! {
        static TIMER: Timer<'static> = {
            let (context, design) = (context(), [Source::from_text("design", DESIGN)]);
            let library = Source::from_text("cells", include_str!("../../tests/e2e/placement/cells.lib"));
            let cells = Box::leak(Box::new(liberty::read(&library, &context).unwrap()));
            let design = Box::leak(Box::new(netlist::read(&design, None, None, &Default::default(), &context).unwrap()));
            let flat = Box::leak(Box::new(design.flatten(design.top().unwrap(), &FlattenOptions::default()).unwrap()));
            Timer::new(flat, cells, &Quiet).unwrap()
        };
    }
    TIMER.with(|timer| with_source(data, |source, context| sdc::read(source, timer, context).map(drop)));
}

pub fn unit_library(data: &[u8]) {
    with_source(data, |source, _| units::read(source).map(drop));
}

pub fn fold_table(data: &[u8]) {
    let (file, mut job) = (tempfile::NamedTempFile::new().unwrap(), FoldJob::default());
    std::fs::write(&file, data).unwrap();
    (job.units, job.style) = (Some(file.path().to_owned()), Some(Style::Simple));
    let _ = job.execute(&context());
}
