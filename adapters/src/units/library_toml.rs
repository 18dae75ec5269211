//! Unit libraries in TOML, version 1.

use std::fmt::Write;

use serde::{Deserialize, Serialize};
use slicefold_core::tech::units::{Entry, LogicModel, UnitLibrary};
use slicefold_core::{Error, Location, Result};
use toml::Spanned;

use crate::Source;

const VERSION: i64 = 1;

/// Declares the file's form of a core struct, with conversions both ways.
macro_rules! mirror {
    ($name:ident of $core:ident $({ $($extra:tt)* })?, $($(#[$rule:meta])* $field:ident: $type:ty),* $(,)?) => {
        #[derive(Default, Deserialize, Serialize)]
        #[serde(deny_unknown_fields)]
        struct $name { $($($extra)*)? $($(#[$rule])* $field: $type),* }

        impl $name {
            fn into_core(self) -> $core {
                let mut core = $core::default();
                $(core.$field = self.$field;)*
                core
            }

            fn set(&mut self, core: &$core) {
                $(self.$field.clone_from(&core.$field);)*
            }
        }
    };
}

mirror!(LogicTable of LogicModel,
    gate_um2: f64, flop_um2: f64, cone_ns: f64, #[serde(default)] fanout_ns: f64,
    clock_to_output_ns: f64, setup_ns: f64, input_ff: f64, drive_ns_per_pf: f64,
);

mirror!(UnitRow of Entry { kind: String, },
    bits: u32, #[serde(default)] inputs: u32, #[serde(default)] height_um: f64, #[serde(default)] transistors: f64,
    delay_ns: f64, input_ff: f64, drive_ns_per_pf: f64,
    #[serde(default)] select_ns: f64, #[serde(default)] select_ff: f64, #[serde(default)] setup_ns: f64,
    #[serde(default)] input_profile: Vec<f64>, #[serde(default)] output_profile: Vec<f64>,
);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: i64,
    name: String,
    #[serde(default)]
    description: String,
    slice_width_um: f64,
    tracks_over_cell: u32,
    channel_pitch_um: Option<f64>,
    wire_ff_per_um: f64,
    #[serde(default)]
    um2_per_transistor: f64,
    logic: Option<LogicTable>,
    #[serde(alias = "unit")]
    units: Vec<Spanned<UnitRow>>,
}

/// Reads a library.
pub fn read(source: &Source) -> Result<UnitLibrary> {
    let whole = || Location::new(source.name().clone(), 0);
    let file = toml::from_str::<File>(source.text());
    if file.as_ref().map(|file| file.version) != Ok(VERSION) {
        check_version(source)?;
    }
    let file = file.map_err(|error| syntax_error(source, &error))?;
    let mut library = UnitLibrary::default();
    (library.name, library.description) = (file.name, file.description);
    (library.wire_ff_per_um, library.um2_per_transistor) = (file.wire_ff_per_um, file.um2_per_transistor);
    let geometry = &mut library.geometry;
    (geometry.slice_width_um, geometry.tracks_over_cell) = (file.slice_width_um, file.tracks_over_cell);
    geometry.channel_pitch_um =
        file.channel_pitch_um.unwrap_or(file.slice_width_um / f64::from(file.tracks_over_cell.max(1)));
    for row in file.units {
        let (start, mut row) = (row.span().start, row.into_inner());
        library
            .add(&std::mem::take(&mut row.kind), row.into_core())
            .map_err(|error| error.at(source.location(start)))?;
    }
    library.logic = file
        .logic
        .map_or_else(|| library.logic_like_register(), |logic| Ok(logic.into_core()))
        .map_err(|error| error.at(whole()))?;
    library.check().map_err(|error| error.at(whole()))?;
    Ok(library)
}

/// A later version may have any keys, so its number is looked at apart from them.
fn check_version(source: &Source) -> Result<()> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Spanned<i64>,
    }
    let Versioned { version } = toml::from_str(source.text()).map_err(|error| syntax_error(source, &error))?;
    if *version.get_ref() == VERSION {
        return Ok(());
    }
    let message =
        format!("the unit library has version {}, and this slicefold reads version {VERSION}", version.get_ref());
    Err(source.error(version.span().start, message).with_help("use a later slicefold, or correct `version`"))
}

fn syntax_error(source: &Source, error: &toml::de::Error) -> Error {
    let message = format!("in the unit library: {}", error.message().trim());
    source
        .error(error.span().map_or(0, |span| span.start), message)
        .with_help("docs/unit-library.md describes the format")
}

/// Writes a library, with one line for each entry and figures to five digits.
pub fn write(library: &UnitLibrary) -> String {
    let text = |text: &str| toml::Value::from(text).to_string();
    let geometry = library.geometry;
    let mut file =
        format!("version = {VERSION}\nname = {}\ndescription = {}\n", text(&library.name), text(&library.description));
    let mut line = |line: std::fmt::Arguments| writeln!(file, "{line}").expect("a String takes all text");
    line(format_args!(
        "slice_width_um = {}\ntracks_over_cell = {}",
        rounded(geometry.slice_width_um),
        geometry.tracks_over_cell
    ));
    line(format_args!("channel_pitch_um = {}", rounded(geometry.channel_pitch_um)));
    line(format_args!(
        "wire_ff_per_um = {}\num2_per_transistor = {}",
        rounded(library.wire_ff_per_um),
        rounded(library.um2_per_transistor)
    ));
    let mut logic = LogicTable::default();
    logic.set(&library.logic);
    line(format_args!("logic = {}\nunits = [", inline_table(&logic, |_| true)));
    for (kind, entry) in library.entries() {
        let mut row = UnitRow { kind: kind.to_owned(), ..UnitRow::default() };
        row.set(entry);
        line(format_args!(
            "  {},",
            inline_table(&row, |key| ["delay_ns", "input_ff", "drive_ns_per_pf"].contains(&key))
        ));
    }
    file + "]\n"
}

fn rounded(number: f64) -> f64 {
    format!("{number:.4e}").parse().unwrap_or(number)
}

/// Zeros and empty lists are left out, unless `is_required`.
fn inline_table(row: &impl Serialize, is_required: impl Fn(&str) -> bool) -> String {
    use serde_json::Value;
    let number = |value: &Value| rounded(value.as_f64().unwrap_or(0.0)).to_string();
    let Ok(Value::Object(fields)) = serde_json::to_value(row) else { unreachable!("rows are plain structs") };
    let pairs = fields.iter().filter_map(|(key, value)| {
        let value = match value {
            Value::String(text) => toml::Value::from(text.as_str()).to_string(),
            Value::Array(items) => format!("[{}]", items.iter().map(number).collect::<Vec<_>>().join(", ")),
            other => number(other),
        };
        (is_required(key) || value != "0" && value != "[]").then(|| format!("{key} = {value}"))
    });
    format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
}
