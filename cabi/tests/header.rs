//! `include/slicefold.h` is what cbindgen makes of the source, and keeps the promises of the C ABI.

use std::path::{Path, PathBuf};

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn generated() -> String {
    let config = cbindgen::Config::from_file(in_crate("cbindgen.toml")).unwrap();
    let mut bytes = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src(in_crate("src/lib.rs")).generate().unwrap().write(&mut bytes);
    String::from_utf8(bytes).unwrap().replace("slf_error ** error", "slf_error **error")
}

/// Each constant, status, struct and function on a line. A struct's is left open, as it may get more fields.
fn declarations(header: &str) -> Vec<String> {
    let code: String = header.split("/*").map(|piece| piece.split_once("*/").map_or(piece, |(_, code)| code)).collect();
    let (mut found, mut open) = (Vec::new(), String::new());
    for line in code.lines().map(str::trim) {
        if line.starts_with("#define SLF_") && !line.contains("SLF_VERSION") || line.starts_with("SLF_") {
            found.push(format!("{};", line.trim_end_matches(',')));
        } else if !open.is_empty() || line == "typedef struct {" || line.contains("slf_") && line.contains('(') {
            open += &format!("{line} ");
            if let Some(name) = line.strip_prefix("} ") {
                let fields = open.trim_start_matches("typedef struct").split('}').next().unwrap();
                found.push(format!("struct {}{fields}", name.trim_end_matches(';')));
                open.clear();
            } else if line.ends_with(");") && !open.starts_with("typedef struct") {
                found.push(std::mem::take(&mut open));
            }
        }
    }
    found.iter().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

/// `SLICEFOLD_UPDATE_HEADER=1` rewrites the header.
#[test]
fn the_header_is_current() {
    let (generated, path) = (generated(), in_crate("../include/slicefold.h"));
    if std::env::var_os("SLICEFOLD_UPDATE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap() == generated;
    assert!(
        is_current,
        "include/slicefold.h is stale; run `SLICEFOLD_UPDATE_HEADER=1 cargo test -p slicefold --test header`"
    );
}

/// `promised.txt` only grows: by lines, and by fields at the end of a struct's line.
#[test]
fn the_header_declares_what_was_promised() {
    let (promised, declared) = (include_str!("promised.txt"), declarations(&generated()));
    let broken: Vec<&str> = promised.lines().filter(|old| !declared.iter().any(|new| new.starts_with(old))).collect();
    assert!(broken.is_empty(), "programs built against a release rely on {broken:#?}");
    let added: Vec<String> = declared.into_iter().filter(|new| !promised.lines().any(|old| old == new)).collect();
    assert!(added.is_empty(), "add to cabi/tests/promised.txt:\n{}\n", added.join("\n"));
}

#[test]
fn every_struct_with_fields_starts_with_its_size() {
    let structs: Vec<String> =
        declarations(&generated()).into_iter().filter(|line| line.starts_with("struct")).collect();
    assert_eq!(structs.len(), generated().matches("typedef struct {").count());
    assert!(structs.iter().all(|line| line.contains("{ size_t size;")), "{structs:#?}");
}

#[test]
fn every_function_that_hands_out_a_pointer_says_whose_it_is() {
    let (header, mut count) = (generated(), 0);
    for (comment, code) in header.split("/**").filter_map(|piece| piece.split_once("*/")) {
        let code = code.trim_start().split(';').next().unwrap();
        let owned = code.split(['(', ',']).filter_map(|parameter| parameter.trim().split_once(" **"));
        for (handle, _) in owned.filter(|&(handle, _)| handle != "slf_error") {
            let words = if handle == "const char" { "valid until".to_owned() } else { format!("`{handle}_free`") };
            assert!(comment.contains(&words), "{code}");
            count += 1;
        }
        assert!(!code.starts_with("const char *slf_") || comment.contains("valid until"), "{code}");
    }
    assert!(count > 15, "{count}");
}
