//! Knotwork for C. `include/knotwork.h` is generated from this crate, and states the rules that
//! every call relies on: the safety of each `unsafe` block here rests on the caller's keeping them.

#![allow(unsafe_code, non_camel_case_types, reason = "a C interface")]
#![allow(
    clippy::missing_safety_doc,
    reason = "the rules are the same for all, and head the header"
)]

pub mod database;
pub mod elements;
pub mod names;
pub mod neighbors;
mod pointers;
pub mod query;
pub mod status;
pub mod value;

#[cfg(test)]
mod tests {
    /// `KNOTWORK_BLESS=1` writes it instead.
    #[test]
    fn the_header_is_current() {
        let (folder, mut generated) =
            (std::path::Path::new(env!("CARGO_MANIFEST_DIR")), Vec::new());
        let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
        let builder =
            cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
        builder.generate().unwrap().write(&mut generated);
        if std::env::var_os("KNOTWORK_BLESS").is_some() {
            std::fs::write(folder.join("include/knotwork.h"), &generated).unwrap();
        }
        assert!(
            std::fs::read(folder.join("include/knotwork.h")).unwrap() == generated,
            "the header is out of date"
        );
    }
}
