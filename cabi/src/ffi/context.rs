//! Contexts: callbacks, limits, threads and plugins.

use std::ffi::{c_char, c_int, c_void};

use slicefold_adapters::{Context, Limits, Registry, Source};
use slicefold_core::{Error, Host};

use super::boundary::{Out, c_text, given, items, sized_in, text};
use super::error::{ErrorOut, Outcome, guard, slf_error, slf_status};

/// What the library calls while it works. Any function may be null.
///
/// They may be called from the library's worker threads, at the same time, and must neither throw nor use the
/// handle that is being changed.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct slf_callbacks {
    /// `sizeof(slf_callbacks)`.
    pub size: usize,
    /// Passed to each function.
    pub user: *mut c_void,
    /// Something was assumed, estimated or left out. The warning is valid during the call only.
    pub warn: Option<unsafe extern "C" fn(user: *mut c_void, warning: *const slf_error)>,
    /// `done` of `total` pieces of a stage are finished. `stage` is valid during the call only.
    pub progress: Option<unsafe extern "C" fn(user: *mut c_void, stage: *const c_char, done: u64, total: u64)>,
    /// Polled during long work. Not 0 ends it with `SLF_ERROR_CANCELLED`.
    pub cancel: Option<unsafe extern "C" fn(user: *mut c_void) -> c_int>,
}

// SAFETY: the header tells callers that callbacks run on any thread.
unsafe impl Sync for slf_callbacks {}

impl Host for slf_callbacks {
    fn warn(&self, warning: Error) {
        if let Some(warn) = self.warn {
            // SAFETY: the caller vouches for the function, and the warning outlives the call.
            unsafe { warn(self.user, &raw const *Box::<slf_error>::from(warning)) }
        }
    }

    fn progress(&self, stage: &str, done: u64, total: u64) {
        if let Some(progress) = self.progress {
            // SAFETY: as for `warn`.
            unsafe { progress(self.user, c_text(stage).as_ptr(), done, total) }
        }
    }

    fn is_cancelled(&self) -> bool {
        // SAFETY: as for `warn`.
        self.cancel.is_some_and(|cancel| unsafe { cancel(self.user) } != 0)
    }
}

/// Callbacks, limits, threads and plugins. Where a function takes one, null means the defaults.
#[derive(Clone)]
pub struct slf_context {
    callbacks: slf_callbacks,
    registry: Registry,
    limits: Limits,
    threads: usize,
}

impl Default for slf_context {
    fn default() -> Self {
        let callbacks = slf_callbacks { size: 0, user: std::ptr::null_mut(), warn: None, progress: None, cancel: None };
        Self { callbacks, registry: Registry::default(), limits: Limits::default(), threads: 0 }
    }
}

impl slf_context {
    pub(super) fn or_default(context: Option<&Self>) -> Self {
        context.cloned().unwrap_or_default()
    }

    pub(super) fn get(&self) -> Context<'_> {
        let mut context = Context::new(&self.callbacks);
        (context.registry, context.limits, context.threads) = (self.registry.clone(), self.limits, self.threads);
        context
    }

    /// A file's bytes in memory.
    pub(super) unsafe fn source(&self, data: *const c_void, size: usize) -> Outcome<Source> {
        Ok(Source::from_bytes("<buffer>", items(data.cast::<u8>(), size, "data")?.to_vec(), &self.limits)?)
    }
}

/// Makes a context with no callbacks or plugins, the default limits, and one thread for each core.
///
/// The caller owns `*context`, and frees it with `slf_context_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_context_new(context: *mut *mut slf_context, error: ErrorOut) -> slf_status {
    guard(error, || Out::required(context, "context")?.give(slf_context::default()))
}

/// Frees a context. What was made with it stays valid.
#[unsafe(no_mangle)]
pub extern "C" fn slf_context_free(context: Option<Box<slf_context>>) {
    drop(context);
}

/// Sets the callbacks. Without them, warnings are dropped.
///
/// The struct is copied, also into every design that is made with the context from now on. So the functions and
/// what `user` points to have to outlive the context, those designs and their clones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_context_set_callbacks(
    context: Option<&mut slf_context>,
    callbacks: *const slf_callbacks,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        given(context, "context")?.callbacks = *sized_in(callbacks, "callbacks")?;
        Ok(())
    })
}

/// Sets the threads that commands may start; 0 means one for each core. Results do not depend on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_context_set_threads(
    context: Option<&mut slf_context>,
    threads: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        given(context, "context")?.threads = threads as usize;
        Ok(())
    })
}

/// Changes an input limit: `nesting`, `bus-width`, `flat-size`, `include-depth` or `unpacked-size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_context_set_limit(
    context: Option<&mut slf_context>,
    name: *const c_char,
    value: u64,
    error: ErrorOut,
) -> slf_status {
    guard(error, || Ok(given(context, "context")?.limits.set(text(name, "name")?, value)?))
}

/// Loads a plugin, which runs its code. It stays loaded until the context and all designs made with it are freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_context_load_plugin(
    context: Option<&mut slf_context>,
    path: *const c_char,
    error: ErrorOut,
) -> slf_status {
    guard(error, || Ok(crate::plugin::load(text(path, "path")?, &mut given(context, "context")?.registry)?))
}
