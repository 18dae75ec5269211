//! What a library says once for all its cells: units, thresholds, table templates and wire loads.

use rustc_hash::FxHashMap;
use slicefold_core::Result;
use slicefold_core::tech::cells::{Table, Thresholds, Units, WireLoad};

use super::syntax::{Attribute, Group};
use crate::timing::scan;
use crate::{Context, Source};

pub(super) struct Library<'a> {
    pub source: &'a Source,
    pub context: &'a Context<'a>,
    pub group: &'a Group<'a>,
    pub units: Units,
    pub thresholds: Thresholds,
    pub types: FxHashMap<&'a str, &'a Group<'a>>,
    templates: FxHashMap<&'a str, &'a Group<'a>>,
}

impl<'a> Library<'a> {
    pub fn new(group: &'a Group<'a>, source: &'a Source, context: &'a Context<'a>) -> Result<Self> {
        let named = |kind| group.groups(kind).map(|group| (group.head.value(), group)).collect();
        let (units, thresholds) = Default::default();
        let mut library = Self {
            source,
            context,
            group,
            units,
            thresholds,
            types: named("type"),
            templates: named("lu_table_template"),
        };
        library.units.time_ns = library.unit("time_unit", -9, "s")?;
        library.units.capacitance_pf = library.unit("capacitive_load_unit", -12, "f")?;
        library.units.resistance_kohm = library.unit("pulling_resistance_unit", 3, "ohm")?;
        library.thresholds = library.read_thresholds()?;
        Ok(library)
    }

    fn unit(&self, name: &str, exponent: i32, symbol: &str) -> Result<f64> {
        let Some(attribute) = self.group.attribute(name) else { return Ok(1.0) };
        let text = attribute.values.concat();
        let unknown = || self.source.error(attribute.offset, format!("{} is no unit for {name}", scan::excerpt(&text)));
        scan::unit(&text, exponent, symbol).ok_or_else(unknown)
    }

    fn read_thresholds(&self) -> Result<Thresholds> {
        let mut levels = Thresholds::default();
        for (index, edge) in ["rise", "fall"].into_iter().enumerate() {
            for (name, level) in [
                ("output", &mut levels.delay[index]),
                ("slew_lower", &mut levels.slew_low[index]),
                ("slew_upper", &mut levels.slew_high[index]),
            ] {
                let percent = self.number(self.group, &format!("{name}_threshold_pct_{edge}"))?;
                *level = percent.map_or(*level, |percent| percent / 100.0);
            }
        }
        levels.slew_derate = self.number(self.group, "slew_derate_from_library")?.unwrap_or(1.0);
        Ok(levels)
    }

    /// The attribute's one number, if the group has the attribute.
    pub fn number(&self, group: &Group, name: &str) -> Result<Option<f64>> {
        let Some(attribute) = group.attribute(name) else { return Ok(None) };
        match self.numbers(attribute, 1.0)?[..] {
            [number] => Ok(Some(number)),
            _ => Err(self.source.error(attribute.offset, format!("`{name}` needs one number"))),
        }
    }

    pub fn numbers(&self, attribute: &Attribute, scale: f64) -> Result<Vec<f64>> {
        let mut numbers = Vec::with_capacity(8 * attribute.values.len());
        let is_gap = |byte: u8| byte.is_ascii_whitespace() || byte == b',' || byte == b'\\';
        for mut rest in attribute.values.iter().copied() {
            loop {
                rest = &rest[scan::run(rest.as_bytes(), is_gap)..];
                let word;
                (word, rest) = rest.split_at(scan::run(rest.as_bytes(), |byte| !is_gap(byte)));
                if word.is_empty() {
                    break;
                }
                let message = || format!("{} in `{}` is no number", scan::excerpt(word), attribute.name);
                numbers.push(scale * scan::number(word).ok_or_else(|| self.source.error(attribute.offset, message()))?);
            }
        }
        Ok(numbers)
    }

    /// A table with its axes in the model's order. An axis that the model lacks stays at its first point.
    pub fn table(&self, group: &Group) -> Result<Table> {
        let error = |message: String| self.source.error(group.head.offset, message);
        let name = group.head.value();
        let template = self.templates.get(name);
        if template.is_none() && !matches!(name, "scalar" | "") {
            return Err(error(format!("there is no lu_table_template called `{name}`")));
        }
        let values = group.attribute("values").ok_or_else(|| error(format!("`{}` has no values", group.head.name)))?;
        let values = self.numbers(values, self.units.time_ns)?;
        let mut axes = [(vec![0.0], 0), (vec![0.0], 0)];
        let mut size = 1_usize;
        for (variable, index) in [("variable_3", "index_3"), ("variable_2", "index_2"), ("variable_1", "index_1")] {
            let Some((template, variable)) = template.and_then(|group| Some((group, group.text(variable)?))) else {
                continue;
            };
            let points = group.attribute(index).or_else(|| template.attribute(index));
            let points = points.ok_or_else(|| error(format!("neither the table nor `{name}` has an {index}")))?;
            let (axis, scale) = match variable {
                "input_net_transition" | "input_transition_time" | "related_pin_transition" => (0, self.units.time_ns),
                "total_output_net_capacitance" => (1, self.units.capacitance_pf),
                "constrained_pin_transition" => (1, self.units.time_ns),
                _ if variable.starts_with("related_out_") => (2, 1.0),
                _ => return Err(error(format!("tables over `{variable}` are not supported"))),
            };
            let points = self.numbers(points, scale)?;
            let stride = size;
            size = size.saturating_mul(points.len());
            if let Some(axis) = axes.get_mut(axis) {
                *axis = (points, stride);
            }
        }
        if size != values.len() || size == 0 {
            return Err(error(format!("`{}` has {} values for {size} points", group.head.name, values.len())));
        }
        let ([(x, down), (y, across)], values) = (&axes, &values);
        let row = |row: usize| (0..y.len()).map(move |column| values[row * down + column * across]);
        let ordered: Vec<f64> = (0..x.len()).flat_map(row).collect();
        Table::new(x, y, &ordered).map_err(|error| error.at(self.source.location(group.head.offset)))
    }

    pub fn default_wire_load(&self) -> Result<Option<WireLoad>> {
        let name = self.group.text("default_wire_load");
        let Some(group) = self.group.groups("wire_load").find(|group| Some(group.head.value()) == name) else {
            return Ok(None);
        };
        let mut model = WireLoad::default();
        model.name = group.head.value().to_owned();
        model.capacitance = self.number(group, "capacitance")?.unwrap_or(0.0) * self.units.capacitance_pf;
        model.resistance = self.number(group, "resistance")?.unwrap_or(0.0) * self.units.resistance_kohm;
        model.slope = self.number(group, "slope")?.unwrap_or(0.0);
        for attribute in group.attributes.iter().filter(|attribute| attribute.name == "fanout_length") {
            match self.numbers(attribute, 1.0)?[..] {
                [fanout, length, ..] => model.lengths.push((fanout, length)),
                _ => return Err(self.source.error(attribute.offset, "`fanout_length` needs two numbers")),
            }
        }
        model.lengths.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Some(model))
    }
}
