//! A plugin's delay model.

use std::ffi::{CString, c_int};
use std::sync::Arc;

use libloading::Library;
use slicefold_core::Result;
use slicefold_core::tech::units::{DelayModel, UnitSpec};

use super::interface::slf_plugin_unit;

#[derive(Debug)]
pub struct PluginDelay {
    pub function: unsafe extern "C" fn(*const slf_plugin_unit, *mut f64) -> c_int,
    /// The model of a plugin that was loaded before, which answers when this one does not.
    pub earlier: Option<Arc<dyn DelayModel>>,
    pub _library: Arc<Library>,
}

impl DelayModel for PluginDelay {
    fn delay_ns(&self, spec: &UnitSpec, library_ns: f64) -> Result<Option<f64>> {
        let (operations, inputs, stages) = match *spec {
            UnitSpec::Function(function) => (function.kinds.to_string(), function.operands, function.stages),
            UnitSpec::Register { inputs, .. } | UnitSpec::Mux { inputs, .. } | UnitSpec::Bus { inputs, .. } => {
                (String::new(), inputs, 0)
            }
            _ => (String::new(), 0, 0),
        };
        let [kind, operations] = [spec.kind().name(), &operations].map(|text| CString::new(text).unwrap_or_default());
        let unit = slf_plugin_unit {
            size: size_of::<slf_plugin_unit>(),
            kind: kind.as_ptr(),
            operations: operations.as_ptr(),
            bits: spec.bits(),
            inputs,
            stages,
            library_delay_ns: library_ns,
        };
        let mut delay = library_ns;
        // SAFETY: the library is kept loaded, and both pointers outlive the call.
        if unsafe { (self.function)(&raw const unit, &raw mut delay) } != 0 {
            return Ok(Some(delay));
        }
        self.earlier.as_ref().map_or(Ok(None), |earlier| earlier.delay_ns(spec, library_ns))
    }
}
