//! Command lines for the tests of formats, in both suites.

/// The arguments of a line that needs no quoting.
pub fn words(line: &str) -> std::str::Split<'_, char> {
    line.split(' ')
}
