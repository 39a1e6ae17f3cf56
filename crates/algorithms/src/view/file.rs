//! Saving a view, and mapping it back.
//!
//! The file is 64-bit words in the byte order of the machine that wrote it: the magic number, the
//! format's version, the *parts*, and the CRC-32 of all that. A part is its size in bytes, and then
//! those, padded with zeros to a whole word. So every part is aligned, and is used where it lies.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use knotwork_storage::{CommitId, CommitNo, DatabaseId, Error, NodeId, ReadTx, Result, Version};
use knotwork_vfs::{File, Fs, Map, OpenMode};
use zerocopy::IntoBytes;

use super::segment::{cast, share};
use super::{Column, Csr, CsrOptions, SEGMENT, Segment, Table, Vertices};

const MAGIC: u64 = u64::from_le_bytes(*b"\x89KCSR\r\n\x1a");
const FORMAT_VERSION: u64 = 1;
const WORD: usize = size_of::<u64>();

struct Writer {
    file: File,
    offset: u64,
    buffer: Vec<u8>,
    checksum: crc32fast::Hasher,
}

impl Writer {
    fn part(&mut self, bytes: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice((bytes.len() as u64).as_bytes());
        self.buffer.extend_from_slice(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(WORD), 0);
        if self.buffer.len() >= 1 << 20 { self.flush() } else { Ok(()) }
    }

    fn words(&mut self, words: &[u64]) -> Result<()> {
        self.part(words.as_bytes())
    }

    fn flush(&mut self) -> Result<()> {
        self.checksum.update(&self.buffer);
        self.file.write_at(&self.buffer, self.offset)?;
        self.offset += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    fn options(&mut self, options: &CsrOptions) -> Result<()> {
        self.words(&[options.undirected.into(), options.keeps_types.into()])?;
        for names in [&options.labels, &options.types] {
            self.words(&[names.as_ref().map_or(0, |names| names.len() as u64 + 1)])?;
            names.iter().flatten().try_for_each(|name| self.part(name.as_bytes()))?;
        }
        for columns in [options.weight.as_slice(), &options.edge_columns, &options.node_columns] {
            self.words(&[columns.len() as u64])?;
            for Column { property, is_float, default } in columns {
                self.part(property.as_bytes())?;
                self.words(&[
                    (*is_float).into(),
                    default.is_some().into(),
                    default.unwrap_or_default(),
                ])?;
            }
        }
        Ok(())
    }

    fn view(mut self, view: &Csr, Version { database, commit }: Version) -> Result<()> {
        self.buffer.extend_from_slice([MAGIC, FORMAT_VERSION].as_bytes());
        self.words(&[database.0 as u64, (database.0 >> 64) as u64, commit.epoch, commit.number.0])?;
        self.options(&view.options)?;
        let runs = view.vertices.runs.iter().enumerate();
        self.words(&Vec::from_iter(runs.flat_map(|(run, &(node, vertex))| {
            [node, (view.vertices.end_of(run) - vertex).into()]
        })))?;
        self.words(&view.vertices.holes)?;
        for segment in
            view.outgoing.iter().chain(view.incoming.iter().filter(|_| view.is_directed()))
        {
            self.part(&segment.shape)?;
            self.part(&segment.columns)?;
        }
        view.node_columns.iter().try_for_each(|columns| self.part(columns))?;
        self.flush()?;
        self.file.write_at(u64::from(self.checksum.finalize()).as_bytes(), self.offset)?;
        self.file.sync()
    }
}

/// The parts that are still to be read. Each method gives `None` for what no writer leaves.
struct Parts(Bytes);

impl Parts {
    fn part(&mut self) -> Option<Bytes> {
        let size = usize::try_from(u64::from_ne_bytes(*self.0.first_chunk()?)).ok()?;
        let end = size
            .checked_next_multiple_of(WORD)?
            .checked_add(WORD)
            .filter(|&end| end <= self.0.len())?;
        Some(self.0.split_to(end).slice(WORD..WORD + size))
    }

    fn words<const N: usize>(&mut self) -> Option<[u64; N]> {
        cast(&self.part()?).try_into().ok()
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.part()?.to_vec()).ok()
    }

    fn names(&mut self) -> Option<Option<Vec<String>>> {
        let [count] = self.words()?;
        let names = (1..count).map(|_| self.text()).collect::<Option<_>>()?;
        Some((count > 0).then_some(names))
    }

    fn columns(&mut self) -> Option<Vec<Column>> {
        let ([count], mut column) = (self.words()?, || {
            let (property, [is_float, has_default, default]) = (self.text()?, self.words()?);
            Some(Column {
                property,
                is_float: is_float == 1,
                default: (has_default == 1).then_some(default),
            })
        });
        (0..count).map(|_| column()).collect()
    }

    fn vertices(&mut self) -> Option<Vertices> {
        let mut vertices = Vertices::default();
        for &[first, count] in cast::<u64>(&self.part()?).as_chunks().0 {
            let is_sound = vertices.last() < Some(NodeId(first)) && first <= i64::MAX as u64;
            is_sound.then(|| vertices.push(NodeId(first), count).ok())??;
        }
        // The segments that must follow bound the count, and so the size of the table.
        (vertices.bound() <= self.0.len()).then(|| vertices.index())?;
        vertices.holes = cast(&self.part()?).to_vec();
        let mut beyond = (vertices.bound()..64 * vertices.holes.len()).map(u32::try_from);
        beyond
            .all(|vertex| vertex.is_ok_and(|vertex| !vertices.is_hole(vertex)))
            .then_some(vertices)
    }

    fn view(mut self) -> Option<Csr> {
        let ([low, high, epoch, number], [undirected, keeps_types]) =
            (self.words()?, self.words()?);
        let database = DatabaseId(u128::from(high) << 64 | u128::from(low));
        let version =
            Some(Version { database, commit: CommitId { epoch, number: CommitNo(number) } });
        let options = CsrOptions {
            undirected: undirected == 1,
            keeps_types: keeps_types == 1,
            labels: self.names()?,
            types: self.names()?,
            weight: self.columns()?.pop(),
            edge_columns: self.columns()?,
            node_columns: self.columns()?,
        };
        let vertices = Arc::new(self.vertices()?);
        let (count, mut segment) = (vertices.bound().div_ceil(SEGMENT), || {
            let segment = Segment { shape: self.part()?, columns: self.part()? };
            segment.is_sound(vertices.bound(), options.stored_columns()).then_some(segment)
        });
        let mut segments = || (0..count).map(|_| segment()).collect::<Option<Table<_>>>();
        let outgoing = segments()?;
        let incoming = if options.undirected { outgoing.clone() } else { segments()? };
        let size = options.node_columns.len() * SEGMENT * WORD;
        let node_columns = (0..count)
            .filter(|_| size > 0)
            .map(|_| self.part().filter(|part| part.len() == size))
            .collect::<Option<_>>()?;
        self.0
            .is_empty()
            .then(|| Csr::assemble(options, version, vertices, [outgoing, incoming], node_columns))
    }
}

/// All of a file, aligned.
fn contents(file: &File) -> Result<Bytes> {
    struct Mapped(Map, usize);
    impl AsRef<[u8]> for Mapped {
        #[allow(unsafe_code)]
        fn as_ref(&self) -> &[u8] {
            // SAFETY: the length is the file's. `save` replaces a view and never writes into one, and
            // `load` asks the same of other programs.
            unsafe { self.0.slice(0, self.1) }.unwrap_or_default()
        }
    }
    let size = usize::try_from(file.size()?).unwrap_or(usize::MAX);
    if size > 0
        && let Some(map) = file.map(size)?
    {
        return Ok(Bytes::from_owner(Mapped(map, size)));
    }
    let mut words = vec![0u64; size / WORD];
    file.read_at(words.as_mut_bytes(), 0).map(|_| share(words))
}

fn put_in_place(fs: &Fs, draft: &Path, path: &Path) -> Result<()> {
    match fs.rename(draft, path) {
        // Windows does not replace a mapped file, but lets it be removed.
        Err(error) if cfg!(windows) && error.io_kind() == Some(ErrorKind::PermissionDenied) => {
            fs.remove(path).and_then(|()| fs.rename(draft, path))
        }
        renamed => renamed,
    }
}

impl Csr {
    /// Writes the view with its columns to `path`, durably. It replaces an earlier view there in one
    /// step, so those who have mapped that can go on. It refuses to replace any other file.
    /// On Windows a view that is mapped is replaced in two steps, between which there is none.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (fs, path) = (Fs::default(), path.as_ref());
        let version = self.version.ok_or_else(|| {
            Error::invalid("a view from a write transaction shows no commit, and cannot be saved")
        })?;
        if self.is_reversed {
            return Err(Error::invalid("a reversed view cannot be saved; save the original"));
        }
        knotwork_storage::check_overwrite(&fs, path)?;
        let old = fs.open_if_present(path, OpenMode::Read)?;
        if let Some(old) = &old {
            let mut magic = 0u64;
            if old.read_at(magic.as_mut_bytes(), 0)? > 0 && magic != MAGIC {
                return Err(Error::invalid(format!(
                    "{} exists, and is not a saved view",
                    path.display()
                )));
            }
        }
        let draft = path.with_added_extension(format!("{:016x}.part", fs.random()?));
        let like = old.map(|_| path);
        let file = fs.open(&draft, OpenMode::Create { like })?;
        let writer = Writer { file, offset: 0, buffer: Vec::new(), checksum: Default::default() };
        like.map_or(Ok(()), |like| writer.file.copy_access(like))
            .and_then(|()| writer.view(self, version))
            .and_then(|()| put_in_place(&fs, &draft, path))
            .inspect_err(|_| drop(fs.remove(&draft)))?;
        fs.sync_directory(path)
    }

    /// Maps the view that was saved at `path`, after checking all of it. While the view lives, the
    /// file may be replaced, as [`save`](Self::save) does, but not overwritten in place.
    ///
    /// It fails if the view is not of the database that `tx` reads. It may be of another commit:
    /// [`is_current`](Self::is_current) tells, and [`refreshed`](Self::refreshed) mends that.
    /// A view of a plain copy that has gone its own way is not current, and its refresh keeps nothing.
    pub fn load(path: impl AsRef<Path>, tx: &ReadTx) -> Result<Self> {
        let path = path.as_ref();
        let bytes = contents(&Fs::default().open(path, OpenMode::Read)?)?;
        let damaged = |reason: &str| Error::corrupt(path, None, reason);
        let view = match *cast::<u64>(&bytes[..bytes.len() / WORD * WORD]) {
            [MAGIC, FORMAT_VERSION, .., checksum]
                if checksum == crc32fast::hash(&bytes[..bytes.len() - WORD]).into() =>
            {
                Parts(bytes.slice(2 * WORD..bytes.len() - WORD))
                    .view()
                    .ok_or_else(|| damaged("its layout is impossible"))?
            }
            [MAGIC, version, ..] if version > FORMAT_VERSION => {
                return Err(Error::NewerFormat {
                    path: path.to_owned(),
                    reason: format!("it is a view of format {version}"),
                });
            }
            [MAGIC, ..] => return Err(damaged("its checksum does not match")),
            _ => {
                return Err(Error::invalid(format!(
                    "{} is not a view that was saved on this kind of processor",
                    path.display()
                )));
            }
        };
        match view.version {
            Some(version) if version.database == tx.database_id() => Ok(view),
            _ => Err(Error::invalid(format!("{} is a view of another database", path.display()))),
        }
    }
}
