//! The pager against a model, and against damage.
#![cfg(test)]

mod damage;
mod model;

use std::path::Path;

use knotwork_pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
use knotwork_types::Result;
use knotwork_vfs::{Fs, OpenMode};

const PAGE_SIZE: usize = 512;

fn create(fs: &Fs, path: &Path) {
    let file = fs.open(path, OpenMode::Create { like: None }).unwrap();
    Slots::format(fs, &file, PAGE_SIZE, [0; ROOT_BYTES]).unwrap();
}

/// Opens with room for 16 cached and 8 dirty pages.
fn open(fs: &Fs, path: &Path, read_path: ReadPath) -> Result<(Pager, PageWriter)> {
    let file = fs.open(path, OpenMode::Write)?;
    let slots = Slots::read(&file)?;
    let pager = Pager::new(file, slots.header(), read_path, 16 * PAGE_SIZE);
    let writer = PageWriter::open(fs, &pager, slots, 8 * PAGE_SIZE)?;
    Ok((pager, writer))
}

fn any_layout(_: &[u8]) -> Result<(), &'static str> {
    Ok(())
}
