//! The Liberty text that Yosys is given.

use crate::Source;

/// One library with the cells of all files, since Yosys takes only one, and with `unusable` cells marked so.
pub fn merged_liberty(sources: &[Source], unusable: impl Fn(&str) -> bool) -> String {
    let mut text = String::new();
    for source in sources {
        let whole = source.text();
        let first_group =
            || ["lu_table_template", "cell ", "cell("].iter().filter_map(|word| line_starting_with(whole, word)).min();
        let start = if text.is_empty() { 0 } else { first_group().unwrap_or(0) };
        text += &whole[start..whole.rfind('}').unwrap_or(whole.len()).max(start)];
    }
    let mut marked = String::with_capacity(text.len());
    for piece in text.split_inclusive('{') {
        marked += piece;
        let head = piece.trim_end_matches('{').trim_end().strip_suffix(')').and_then(|head| head.rsplit_once('('));
        let is_cell = |before: &str| before.trim_end().strip_suffix("cell").is_some_and(|rest| !rest.ends_with('_'));
        if head.is_some_and(|(before, name)| is_cell(before) && unusable(name.trim().trim_matches('"'))) {
            marked += "\n dont_use : true;";
        }
    }
    marked + "}\n"
}

fn line_starting_with(text: &str, word: &str) -> Option<usize> {
    text.match_indices(word).map(|(at, _)| at).find(|&at| text[..at].trim_end_matches([' ', '\t']).ends_with('\n'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_merge_into_one_library_with_cells_marked() {
        let file = |cell: &str| {
            Source::from_text(
                "l.lib",
                format!("library (l) {{\n unit : 1;\n cell (\"{cell}\") {{\n test_cell (B) {{ }} }}\n}}\n"),
            )
        };
        let merged = merged_liberty(&[file("A"), file("B")], |name| name == "B");
        assert_eq!(
            [merged.matches("library").count(), merged.matches("cell (\"").count(), merged.matches("dont_use").count()],
            [1, 2, 1]
        );
        assert_eq!(merged.matches('{').count(), merged.matches('}').count());
    }
}
