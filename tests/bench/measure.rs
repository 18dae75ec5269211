//! CPU time, peak memory and the printed table. CPU time, unlike wall time, holds up on a busy machine.

#![allow(dead_code)]

use std::ffi::{OsStr, OsString};
use std::fmt::Display;
use std::time::Duration;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use nix::time::{ClockId, clock_gettime};

use crate::args;
use crate::support::{Run, Scratch};

/// A Markdown table that is printed as it is measured.
pub struct Table(());

impl Table {
    pub fn start(area: &str) -> Self {
        println!("\n## {area}\n\n| figure | slicefold | peer | result | target |\n|---|---|---|---|---|");
        Self(())
    }

    pub fn row(
        &mut self,
        figure: impl Display,
        ours: impl Display,
        peer: impl Display,
        result: impl Display,
        target: &str,
    ) {
        println!("| {figure} | {ours} | {peer} | {result} | {target} |");
    }
}

/// What a whole process used, its children included.
pub struct Usage {
    pub cpu_seconds: f64,
    pub peak_mb: f64,
    pub run: Run,
}

/// Runs a command that must succeed, under GNU time.
pub fn process(scratch: &Scratch, program: impl AsRef<OsStr>, arguments: Vec<OsString>) -> Usage {
    let children = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
        (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
    };
    let before = children();
    let run = scratch.tool("time", [args!["-f", "%M", "-o", "peak.txt", program], arguments].concat()).ok();
    let cpu_seconds = children() - before;
    Usage { cpu_seconds, peak_mb: scratch.read("peak.txt").trim().parse::<f64>().unwrap() / 1024.0, run }
}

/// The mean CPU seconds of one call in this thread, over about a third of a second.
pub fn seconds_per_call<T>(mut work: impl FnMut() -> T) -> f64 {
    let now = || Duration::from(clock_gettime(ClockId::CLOCK_THREAD_CPUTIME_ID).unwrap()).as_secs_f64();
    let (start, mut calls, mut batch) = (now(), 0_u32, 1);
    while now() - start < 0.3 {
        for _ in 0..batch {
            std::hint::black_box(work());
        }
        calls += batch;
        batch *= 2;
    }
    (now() - start) / f64::from(calls)
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
