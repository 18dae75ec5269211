//! `include/slicefold.h` is what cbindgen makes of the source. `SLICEFOLD_UPDATE_HEADER=1` rewrites it.

use std::path::Path;

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(root.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let generated = String::from_utf8(generated).unwrap().replace("slf_error ** error", "slf_error **error");
    let path = root.join("../include/slicefold.h");
    if std::env::var_os("SLICEFOLD_UPDATE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap() == generated;
    assert!(
        is_current,
        "include/slicefold.h is stale; run `SLICEFOLD_UPDATE_HEADER=1 cargo test -p slicefold --test header`"
    );
}
