//! Sets `cfg(openblas)` when the feature is on and pkg-config finds the library.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(openblas)");
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_FEATURE_OPENBLAS_DIRECT").is_none() {
        return;
    }
    // The link flags are emitted here too: openblas-src does not search, and is absent on Windows.
    if pkg_config::Config::new().probe("openblas").is_ok() {
        println!("cargo::rustc-cfg=openblas");
        return;
    }
    println!(
        "cargo::warning=OpenBLAS not found, so the portable back end is used. \
         To get it: apt-get install libopenblas-dev pkg-config"
    );
    // Probe again once a package has been installed.
    let search_path = pkg_config::get_variable("pkg-config", "pc_path").unwrap_or_default();
    for folder in std::env::split_paths(&search_path).filter(|folder| folder.is_dir()) {
        println!("cargo::rerun-if-changed={}", folder.display());
    }
}
