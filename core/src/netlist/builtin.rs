//! The ports of Yosys's built-in cells.

use super::Direction;

/// The direction of a port of one of Yosys's word-level or gate-level cells, such as `$add` or `$_DFF_P_`.
///
/// `None` if `cell` is not spelled like one.
pub fn builtin_direction(cell: &str, port: &str) -> Option<Direction> {
    let kind = cell.strip_prefix('$')?;
    if kind.starts_with("paramod") || !kind.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return None;
    }
    let is_output = match port {
        "Y" | "Q" | "RD_DATA" | "CTRL_OUT" => true,
        "X" | "CO" => matches!(kind, "alu" | "fa" | "lcu"),
        "DATA" => kind.starts_with("memrd"),
        _ => false,
    };
    Some(if is_output { Direction::Output } else { Direction::Input })
}
