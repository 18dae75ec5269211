//! Names with wildcards.

/// Whether a name fits a pattern with `*` and `?`. Brackets stand for themselves. With `by_level`, `*` stops at `/`.
pub(crate) fn fits_pattern(pattern: &str, name: &str, by_level: bool) -> bool {
    let (pattern, name) = (pattern.as_bytes(), name.as_bytes());
    let (mut wanted, mut at, mut retry) = (0, 0, None);
    while at < name.len() {
        match (pattern.get(wanted), retry) {
            (Some(b'*'), _) => {
                wanted += 1;
                retry = Some((wanted, at));
            }
            (Some(&byte), _) if byte == name[at] || byte == b'?' => (wanted, at) = (wanted + 1, at + 1),
            (_, Some((after_star, from))) if !(by_level && name[from] == b'/') => {
                (wanted, at, retry) = (after_star, from + 1, Some((after_star, from + 1)));
            }
            _ => return false,
        }
    }
    pattern[wanted..].iter().all(|&byte| byte == b'*')
}

#[test]
fn patterns_take_stars_anywhere() {
    let fits = |pattern, name| fits_pattern(pattern, name, false);
    assert!(fits("CLKBUF*", "CLKBUF2") && fits("*dly*4*", "sky_dlygate4sd_1") && fits("IN?", "INV"));
    assert!(!fits("INV", "INVX1") && !fits("a*a", "a") && !fits("*x*y*", "yx"));
    assert!(fits("u*A", "u/v/A") && !fits_pattern("u*A", "u/v/A", true));
}
