//! Reading the table of units, as people and spreadsheets save it.

use csv::{ReaderBuilder, StringRecord, Trim};
use rustc_hash::FxHashSet;
use slicefold_core::fold::Unit;
use slicefold_core::{Error, Host, Location, Result, list_names};

use super::decimal::Decimal;
use crate::Source;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// A title and its notes are no longer than this many rows.
const HEADER_WITHIN: usize = 50;

pub(super) struct Row {
    pub(super) name: String,
    pub(super) bits: u32,
    pub(super) height: Decimal,
    pub(super) location: Location,
}

/// Where things are in the table.
struct Shape {
    delimiter: u8,
    /// The rows before the first unit.
    skipped: usize,
    fields: usize,
    name: Option<usize>,
    bits: usize,
    height: usize,
}

pub(super) fn read(source: &Source, host: &dyn Host) -> Result<Vec<Row>> {
    let whole_file = || Location::new(source.name().clone(), 0);
    let shape = find_shape(source)?.ok_or_else(|| {
        Error::input("no row names the columns `bits` and `height`")
            .at(whole_file())
            .with_help("start the table with the line `name,bits,height`")
    })?;
    let records: Vec<_> = records(source, shape.delimiter).skip(shape.skipped).collect();
    if records.is_empty() {
        return Err(Error::input("the table has no units")
            .at(whole_file())
            .with_help("add rows such as `adder,16,420`"));
    }
    let numbers = records.iter().flat_map(|(record, _)| [record.get(shape.bits), record.get(shape.height)]).flatten();
    let mark = numbers.filter_map(certain_mark).next();
    let mut rows: Vec<Row> = (records.iter().enumerate())
        .map(|(index, (record, line))| row(record, index, &shape, mark, line).map_err(|error| error.at(line.clone())))
        .collect::<Result<_>>()?;
    if ends_in_totals(&rows, shape.name.and_then(|name| records[records.len() - 1].0.get(name))) {
        let warning = Error::input("the last row is taken for the table's totals, and left out");
        host.warn(warning.at(rows.pop().map(|row| row.location)).with_help("if it is a unit, give it another name"));
    }

    let mut seen = FxHashSet::default();
    let repeats: Vec<&Row> = rows.iter().filter(|row| !seen.insert(&row.name)).collect();
    if let Some(first) = repeats.first() {
        let names = list_names(repeats.iter().map(|row| &row.name));
        host.warn(
            Error::input(format!("more than one unit is called {names}; all are placed")).at(first.location.clone()),
        );
    }
    Ok(rows)
}

/// Whether the last row sums the bits of the others, and is named as a spreadsheet's totals are, or not at all.
fn ends_in_totals(rows: &[Row], last_name: Option<&str>) -> bool {
    let (Some((last, others)), Some(name)) = (rows.split_last(), last_name) else { return false };
    let name = name.trim_end_matches(':').to_lowercase();
    ["", "total", "totals", "grand total", "sum"].contains(&name.as_str())
        && others.len() > 1
        && others.iter().map(|row| u64::from(row.bits)).sum::<u64>() == u64::from(last.bits)
}

/// The rows that are neither empty nor a comment, each with its line.
fn records(source: &Source, delimiter: u8) -> impl Iterator<Item = (StringRecord, Location)> {
    let text = source.text();
    let reader = ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    // Valid UTF-8 in memory, with rows of any length, leaves the reader nothing to fail on.
    reader.into_records().flatten().filter_map(move |record| {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let is_comment = record.get(0).is_some_and(|first| first.starts_with('#'))
            && record.iter().filter(|field| is_number(field)).count() < 2;
        let location = source.location(start + blank_lines).with_column(0);
        (!is_comment && record.iter().any(|field| !field.is_empty())).then_some((record, location))
    })
}

fn is_number(field: &str) -> bool {
    Decimal::parse(field, '.').or_else(|| Decimal::parse(field, ',')).is_some()
}

fn find_shape(source: &Source) -> Result<Option<Shape>> {
    for delimiter in DELIMITERS {
        for (index, (record, line)) in records(source, delimiter).take(HEADER_WITHIN).enumerate() {
            if let Some(shape) = header(&record, delimiter, index + 1).map_err(|error| error.at(line))? {
                return Ok(Some(shape));
            }
        }
    }
    // Without a header, the columns are name, bits and height.
    let is_unit = |record: &StringRecord| record.len() == 3 && is_number(&record[1]) && is_number(&record[2]);
    let delimiter = DELIMITERS
        .into_iter()
        .find(|&delimiter| records(source, delimiter).next().is_some_and(|(first, _)| is_unit(&first)));
    Ok(delimiter.map(|delimiter| Shape { delimiter, skipped: 0, fields: 3, name: Some(0), bits: 1, height: 2 }))
}

fn header(record: &StringRecord, delimiter: u8, skipped: usize) -> Result<Option<Shape>> {
    // `Height (um)` and `height_um` both head the heights.
    let first_word =
        |field: &str| field.trim_start_matches('"').split(|c: char| !c.is_alphabetic()).next().map(str::to_lowercase);
    let words: Vec<String> = record.iter().map(|field| first_word(field).unwrap_or_default()).collect();
    let columns = |names: &[&str]| -> Vec<usize> {
        let exact = |name: &str| (0..words.len()).filter(|&at| record[at].eq_ignore_ascii_case(name)).collect();
        let leading = |name: &str| (0..words.len()).filter(|&at| words[at] == name).collect();
        names
            .iter()
            .flat_map(|name| [exact(name), leading(name)])
            .find(|found: &Vec<usize>| !found.is_empty())
            .unwrap_or_default()
    };
    let [name, bits, height] =
        [&["name", "unit", "component"][..], &["bits", "bit", "width"], &["height"]].map(columns);
    if bits.is_empty() || height.is_empty() {
        return Ok(None);
    }
    if let Some(twice) = [&bits, &height].into_iter().find(|found| found.len() > 1) {
        let names = list_names(twice.iter().map(|&at| &record[at]));
        return Err(Error::input(format!("the columns {names} mean the same")).with_help("keep one of them"));
    }
    Ok(Some(Shape {
        delimiter,
        skipped,
        fields: record.len(),
        name: name.first().copied(),
        bits: bits[0],
        height: height[0],
    }))
}

/// The decimal mark, if this number can be read with only one.
fn certain_mark(field: &str) -> Option<char> {
    match (Decimal::parse(field, '.'), Decimal::parse(field, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// A number such as `1,250` is read with the mark that others show, or else the one that goes with the delimiter.
fn number(field: &str, delimiter: u8, shown: Option<char>) -> Result<Option<Decimal>> {
    let usual = if delimiter == b';' { ',' } else { '.' };
    let mark = certain_mark(field).or(shown);
    if mark.is_none() && !field.contains(usual) && Decimal::parse(field, '.') != Decimal::parse(field, ',') {
        return Err(Error::input(format!("the mark in `{field}` may set off either thousands or a fraction"))
            .with_help("write thousands without a mark, or a fraction with one more digit"));
    }
    Ok(Decimal::parse(field, mark.unwrap_or(usual)))
}

fn row(record: &StringRecord, index: usize, shape: &Shape, mark: Option<char>, location: &Location) -> Result<Row> {
    let field = |at: usize| record.get(at).unwrap_or("").trim_matches('"');
    let given = shape.name.and_then(|at| record.get(at)).filter(|name| !name.is_empty());
    let name = given.map_or_else(|| format!("unit{}", index + 1), str::to_owned);
    if record.iter().skip(shape.fields).any(|field| !field.is_empty()) {
        return Err(Error::input(format!(
            "the row of `{name}` has {} fields, but the table has {} columns",
            record.len(),
            shape.fields
        ))
        .with_help("put quotes around a name or number that holds the separator"));
    }
    let refusal = |column: &str, at: usize, wanted: &str| {
        let found = if field(at).is_empty() { "nothing".to_owned() } else { format!("`{}`", field(at)) };
        Error::input(format!("unit `{name}` has {found} for its {column}")).with_help(format!("give {wanted}"))
    };
    let bits = number(field(shape.bits), shape.delimiter, mark)?.and_then(Decimal::whole);
    let bits = bits.filter(|&bits| bits <= Unit::MAX_BITS.into());
    let bits = bits.ok_or_else(|| refusal("bits", shape.bits, "a whole number from 1 to 1048576"))? as u32;
    let height = number(field(shape.height), shape.delimiter, mark)?;
    let height =
        height.ok_or_else(|| refusal("height", shape.height, "a number above 0 and below 1e100, without a unit"))?;
    Ok(Row { name, bits, height, location: location.clone() })
}
