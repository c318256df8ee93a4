//! The committed header is the one that the source generates.

#[test]
fn the_header_is_up_to_date() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/lib.rs")
        .generate()
        .unwrap()
        .write(&mut generated);
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write("include/latsample.h", &generated).unwrap();
    }
    assert!(
        std::fs::read("include/latsample.h").unwrap() == generated,
        "run UPDATE_HEADER=1 cargo test -p latsample-c"
    );
}
