//! Tcl lists, which also hold the objects that queries return.

use rustc_hash::FxHashSet;
use slicefold_core::{Error, Result};

use super::tcl::balanced;
use crate::timing::{fits_pattern, scan};

pub(super) fn split(mut list: &str) -> Result<Vec<&str>> {
    let mut items = Vec::new();
    loop {
        list = list.trim_start();
        let (length, quotes) = match list.bytes().next() {
            None => return Ok(items),
            Some(b'{') => (balanced(list, b'{', b'}')?, 1),
            Some(b'"') => {
                (scan::quoted(list.as_bytes()).ok_or_else(|| Error::input("this string is never closed"))?, 1)
            }
            Some(_) => (scan::escaped_word(list, |_| false), 0),
        };
        items.push(&list[quotes..length - quotes]);
        list = &list[length..];
    }
}

/// The words of a list and of all lists within it.
pub(super) fn leaves(list: &str) -> impl Iterator<Item = &str> {
    list.split(|c: char| c.is_whitespace() || "{}\"".contains(c)).filter(|word| !word.is_empty())
}

pub(super) fn join(items: &[&str]) -> String {
    let quoted = |item: &&str| {
        if item.is_empty() || item.contains(char::is_whitespace) { format!("{{{item}}}") } else { (*item).to_owned() }
    };
    items.iter().map(quoted).collect::<Vec<_>>().join(" ")
}

fn index(text: &str, length: usize) -> Result<i64> {
    let (base, offset) = text.strip_prefix("end").map_or((0, text), |offset| (length as i64 - 1, offset));
    let offset = if offset.is_empty() { Ok(0) } else { offset.parse::<i32>() };
    offset
        .map(|offset| base + i64::from(offset))
        .map_err(|_| Error::input(format!("{} is no index", scan::excerpt(text))))
}

fn range(first: &str, last: &str, length: usize) -> Result<std::ops::Range<usize>> {
    let start = index(first, length)?.clamp(0, length as i64);
    Ok(start as usize..(index(last, length)? + 1).clamp(start, length as i64) as usize)
}

/// The result of a command on lists, or `None` for any other command.
pub(super) fn command(words: &[&str]) -> Result<Option<String>> {
    Ok(Some(match *words {
        ["list", ref items @ ..] => join(items),
        ["concat" | "add_to_collection", ref lists @ ..] => lists.join(" "),
        ["llength" | "sizeof_collection", list] => split(list)?.len().to_string(),
        ["lindex", list, at] => {
            let items = split(list)?;
            items[range(at, at, items.len())?].concat()
        }
        ["lrange", list, first, last] => {
            let items = split(list)?;
            join(&items[range(first, last, items.len())?])
        }
        ["lreplace", list, first, last, ref new @ ..] => {
            let mut items = split(list)?;
            items.splice(range(first, last, items.len())?, new.iter().copied());
            join(&items)
        }
        ["lsearch", ref options @ .., list, pattern] => search(options, &split(list)?, pattern),
        ["remove_from_collection" | "delete_from_list", list, unwanted] => {
            let unwanted: FxHashSet<&str> = leaves(unwanted).map(super::objects::name_of).collect();
            join(&leaves(list).filter(|item| !unwanted.contains(super::objects::name_of(item))).collect::<Vec<_>>())
        }
        ["get_name" | "get_full_name" | "get_object_name", list] => {
            join(&leaves(list).map(super::objects::name_of).collect::<Vec<_>>())
        }
        _ => return Ok(None),
    }))
}

fn search(options: &[&str], items: &[&str], pattern: &str) -> String {
    let has = |option| options.contains(&option);
    let pattern = super::objects::name_of(pattern);
    let is_hit = |item: &str| if has("-exact") { item == pattern } else { fits_pattern(pattern, item, false) };
    let hits = items.iter().enumerate().filter(|(_, item)| is_hit(super::objects::name_of(item)) != has("-not"));
    let shown = |(at, item): (usize, &&str)| if has("-inline") { (*item).to_owned() } else { at.to_string() };
    let found: Vec<String> = hits.take(if has("-all") { usize::MAX } else { 1 }).map(shown).collect();
    if found.is_empty() && !has("-all") && !has("-inline") { "-1".to_owned() } else { found.join(" ") }
}
