//! A plugin's file format: a translation to and from a built-in one.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::Arc;

use libloading::Library;
use slicefold_adapters::{Context, Format, FormatTable, Registry, Source};
use slicefold_core::{Error, Host, Location, Result};

use super::interface::{slf_plugin_format, slf_plugin_output, slf_plugin_translate};
use super::refusal;
use crate::ffi::{optional_text, sized_in};

struct PluginFormat<T> {
    name: String,
    extension: String,
    base: String,
    /// The formats that were known before this one.
    known: FormatTable<T>,
    recognise: Option<unsafe extern "C" fn(*const c_char, usize) -> c_int>,
    read: slf_plugin_translate,
    write: slf_plugin_translate,
    _library: Arc<Library>,
}

#[allow(unsafe_op_in_unsafe_fn, reason = "every step relies on the plugin keeping to the header")]
pub unsafe fn add(format: *const slf_plugin_format, library: &Arc<Library>, registry: &mut Registry) -> Result<()> {
    let incomplete = || refusal("one of the plugin's formats is incomplete", "set its size, name, extension and base");
    let format = sized_in(format, "format").map_err(|_| incomplete())?;
    let text = |text| optional_text(text, "").ok().flatten().map(str::to_lowercase).ok_or_else(incomplete);
    let (name, extension, base) = (text(format.name)?, text(format.extension)?, text(format.base)?);
    fn add_to<T: 'static>(
        table: &mut FormatTable<T>,
        [name, extension, base]: [String; 3],
        format: &slf_plugin_format,
        library: &Arc<Library>,
    ) {
        let (known, &slf_plugin_format { recognise, read, write, .. }) = (table.clone(), format);
        table.add(Arc::new(PluginFormat {
            name,
            extension,
            base,
            known,
            recognise,
            read,
            write,
            _library: Arc::clone(library),
        }));
    }
    if registry.netlists.by_name(&base).is_some() {
        add_to(&mut registry.netlists, [name, extension, base], format, library);
    } else if registry.dfgs.by_name(&base).is_some() {
        add_to(&mut registry.dfgs, [name, extension, base], format, library);
    } else {
        return Err(refusal(
            format!("the plugin's format `{name}` builds on `{base}`, which is unknown"),
            "use xml, dot, verilog, json, blif or edif",
        ));
    }
    Ok(())
}

/// What a translation has produced so far.
struct Translation<'a> {
    file: &'a str,
    host: &'a dyn Host,
    bytes: Vec<u8>,
    failure: Option<Error>,
}

/// # Safety
/// `host` is the [`Translation`] of the running call, and `message` is null or a string.
unsafe fn remark<'a>(host: *mut c_void, line: u32, message: *const c_char) -> (&'a mut Translation<'a>, Error) {
    // SAFETY: see above.
    let (translation, message) =
        unsafe { (&mut *host.cast::<Translation>(), message.as_ref().map_or(c"", |text| CStr::from_ptr(text))) };
    let error = Error::input(message.to_string_lossy()).at(Location::new(translation.file, line));
    (translation, error)
}

unsafe extern "C" fn on_write(host: *mut c_void, data: *const c_char, size: usize) {
    if !data.is_null() {
        // SAFETY: the plugin passes back the host that it was given, and `size` readable bytes.
        unsafe { (*host.cast::<Translation>()).bytes.extend_from_slice(std::slice::from_raw_parts(data.cast(), size)) }
    }
}

unsafe extern "C" fn on_warn(host: *mut c_void, line: u32, message: *const c_char) {
    // SAFETY: the plugin passes back the host that it was given.
    let (translation, warning) = unsafe { remark(host, line, message) };
    translation.host.warn(warning);
}

unsafe extern "C" fn on_fail(host: *mut c_void, line: u32, message: *const c_char) {
    // SAFETY: the plugin passes back the host that it was given.
    let (translation, error) = unsafe { remark(host, line, message) };
    translation.failure.get_or_insert(error);
}

impl<T> PluginFormat<T> {
    fn translate(
        &self,
        function: slf_plugin_translate,
        way: &str,
        text: &[u8],
        file: &str,
        context: &Context,
    ) -> Result<Vec<u8>> {
        let function =
            function.ok_or_else(|| Error::usage(format!("the plugin cannot {way} the format `{}`", self.name)))?;
        let mut translation = Translation { file, host: context.host, bytes: Vec::new(), failure: None };
        let host = (&raw mut translation).cast();
        let output = slf_plugin_output {
            size: size_of::<slf_plugin_output>(),
            host,
            write: on_write,
            warn: on_warn,
            fail: on_fail,
        };
        // SAFETY: the library is kept loaded, and the text and the output outlive the call.
        let status = unsafe { function([text, &[0]].concat().as_ptr().cast(), text.len(), &raw const output) };
        let unexplained = || {
            (status != 0).then(|| {
                Error::input(format!("the plugin failed to {way} it, and gave no reason")).at(Location::new(file, 0))
            })
        };
        translation.failure.or_else(unexplained).map_or(Ok(translation.bytes), Err)
    }

    fn base(&self) -> &dyn Format<T> {
        self.known.by_name(&self.base).expect("checked when the plugin was loaded")
    }
}

impl<T> Format<T> for PluginFormat<T> {
    fn name(&self) -> &str {
        &self.name
    }

    fn extensions(&self) -> Vec<&str> {
        vec![&self.extension]
    }

    fn recognises(&self, text: &str) -> bool {
        // SAFETY: the library is kept loaded, and the text outlives the call.
        self.recognise.is_some_and(
            |recognise| unsafe { recognise([text.as_bytes(), &[0]].concat().as_ptr().cast(), text.len()) } != 0,
        )
    }

    fn read(&self, source: &Source, context: &Context) -> Result<T> {
        let translated = self.translate(self.read, "read", source.text().as_bytes(), source.name(), context)?;
        self.base().read(
            &Source::from_bytes(&format!("{} (as {})", source.name(), self.base), translated, &context.limits)?,
            context,
        )
    }

    fn write(&self, model: &T, context: &Context) -> Result<Vec<u8>> {
        self.translate(
            self.write,
            "write",
            &self.base().write(model, context)?,
            &format!("the design as {}", self.base),
            context,
        )
    }
}
