//! The log against a list of records, under power cuts, failed calls and damage.
#![cfg(test)]

mod damage;
mod durability;

use knotwork_types::{DatabaseId, Result};
use knotwork_vfs::{Fs, OpenMode, sim::SimVfs};
use knotwork_wal::{Identity, Log, LogOptions, LogReader, Tail};

fn identity(generation: u64) -> Identity {
    Identity::new(DatabaseId(9), generation, generation.wrapping_mul(0x9E37_79B9_7F4A_7C15))
}

fn options() -> LogOptions {
    LogOptions::default().sector_bytes(512)
}

fn create(disk: &SimVfs, options: LogOptions) -> Log {
    let fs = Fs::new(disk.clone());
    let file = fs.open("log".as_ref(), OpenMode::Create { like: None }).unwrap();
    fs.sync_directory(file.path()).unwrap();
    Log::create(file, identity(1), options).unwrap()
}

fn read(disk: &SimVfs, generation: u64) -> Result<(Vec<Vec<u8>>, Tail)> {
    let file = Fs::new(disk.clone()).open("log".as_ref(), OpenMode::Read)?;
    let (mut reader, mut records) =
        (LogReader::new(&file, identity(generation), options())?, vec![]);
    while let Some(record) = reader.next_record()? {
        records.push(record.to_vec());
    }
    Ok((records, reader.tail()))
}
