//! The program's commands, and folding alone.

use std::ffi::c_char;

use slicefold_adapters::jobs::Job;
use slicefold_core::{Error, Result, fold};

use super::boundary::{Out, items, optional_text, required_words, sized_out, slf_buffer, unless_zero};
use super::context::slf_context;
use super::error::{ErrorOut, guard, slf_status};

/// The program's global options, with the calls that stand for them.
const CONTEXT_OPTIONS: [(&str, &str); 3] = [
    ("--threads", "slf_context_set_threads"),
    ("--limit", "slf_context_set_limit"),
    ("--plugin", "slf_context_load_plugin"),
];

/// Drops `--json`, which always holds here, and refuses the options that belong to a context.
pub(super) fn without_global_options(mut words: Vec<&str>) -> Result<Vec<&str>> {
    let file_names = words.split_off(words.iter().position(|&word| word == "--").unwrap_or(words.len()));
    for (option, call) in CONTEXT_OPTIONS {
        if words.iter().any(|word| word.split('=').next() == Some(option)) {
            return Err(Error::usage(format!("the library takes no {option}"))
                .with_help(format!("call {call}, and pass that context")));
        }
    }
    words.retain(|&word| word != "--json");
    Ok([words, file_names].concat())
}

/// Does what the program does for these words, such as `{"convert", "in.v", "-o", "out.json", NULL}`.
///
/// Files are written as the program writes them. `json`, which may be null, receives what `--json` prints,
/// whether or not that is among the words. The context stands for `--threads`, `--limit` and `--plugin`. `--help`
/// fails with `SLF_ERROR_USAGE`, and its text is the error's advice.
///
/// The caller owns `*json`, and frees it with `slf_buffer_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_command(
    context: Option<&slf_context>,
    arguments: *const *const c_char,
    json: *mut *mut slf_buffer,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let job = Job::from_words(without_global_options(required_words(arguments, "arguments")?)?)?;
        let outcome = job.execute(&slf_context::or_default(context).get())?;
        outcome.files.write()?;
        if json.is_null() { Ok(()) } else { Out::optional(json).give(slf_buffer::new(outcome.json.to_string())) }
    })
}

/// A folded module.
#[repr(C)]
pub struct slf_folded {
    /// `sizeof(slf_folded)`.
    pub size: usize,
    /// In slices.
    pub width: u32,
    /// In the unit of the heights.
    pub height: i64,
    /// The height exceeds the least at this width by no more than this.
    pub error_bound: i64,
    /// The share of the module that no unit covers.
    pub waste: f64,
}

/// Folds `count` units of the given bits and heights into a module of least area.
///
/// `style` is `none`, `simple`, `interleaved` or `unrestricted`, or null for the default. A `width` of 0 tries all
/// widths, and a `delta` of 0 is exact. `is_right` and `y` may be null, or receive for each unit its side and its
/// top edge, down from the module's top.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_fold(
    context: Option<&slf_context>,
    bits: *const u32,
    heights: *const i64,
    count: usize,
    style: *const c_char,
    width: u32,
    delta: i64,
    folded: *mut slf_folded,
    is_right: *mut bool,
    y: *mut i64,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        sized_out(folded, "folded", || {
            let sizes = items(bits, count, "bits")?.iter().zip(items(heights, count, "heights")?);
            let units: Vec<_> = sizes.map(|(&bits, &height)| fold::Unit::new(bits, height)).collect();
            let mut params = fold::Params::default();
            params.style = optional_text(style, "style")?.map(str::parse).transpose()?.unwrap_or_default();
            (params.width, params.delta) = (unless_zero(width), (delta != 0).then_some(delta));
            let module = fold::fold(&units, &params, slf_context::or_default(context).get().host)?;
            Out::optional(is_right).set_all(module.places.iter().map(|place| place.side == fold::Side::Right))?;
            Out::optional(y).set_all(module.places.iter().map(|place| place.y))?;
            Ok(slf_folded {
                size: 0,
                width: module.width,
                height: module.height,
                error_bound: module.error_bound,
                waste: module.waste(&units),
            })
        })
    })
}
