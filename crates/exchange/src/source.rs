//! A file that can be read more than once, and is unpacked on the way if it is gzip.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use flate2::read::MultiGzDecoder;
use tempfile::NamedTempFile;

use crate::error::Place;
use crate::monitor::Monitor;
use crate::{Error, Result};

/// Enough for any magic number, byte-order mark or XML declaration.
const HEAD_BYTES: u64 = 512;
const CHUNK_BYTES: u64 = 256 << 10;

/// Clones share all that is learnt of the file.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    path: PathBuf,
    /// A pipe gives its bytes only once, so they are kept here. So is a file that has been converted.
    spool: Option<Arc<Spool>>,
    /// A file that must not be opened by its path. It has one reader at a time.
    opened: Option<Arc<File>>,
    pub(crate) monitor: Monitor,
    findings: Arc<Findings>,
}

#[derive(Debug, Default)]
struct Findings {
    /// How far the file has been read in this step, so that reading a part again is no progress.
    farthest: AtomicU64,
    /// A line that is not valid in the encoding that was tried, or else 0.
    malformed_line: AtomicU64,
    warnings: Mutex<Vec<String>>,
}

/// On Linux the file loses its name at once, so that a killed import leaves nothing behind.
#[derive(Debug)]
struct Spool {
    path: PathBuf,
    file: File,
    _name: Option<tempfile::TempPath>,
}

impl Spool {
    /// Copies the pipe at `pipe`. Another thread reads it, so that a wait for it can be cancelled.
    fn of(pipe: &Path, monitor: &Monitor) -> Result<Self> {
        let (failed, (sender, chunks)) = (|error| Place::file(pipe).io(error), sync_channel(4));
        let (spool, path) = (Self::empty().map_err(failed)?, pipe.to_owned());
        let reader =
            move || pour(&path, &sender).unwrap_or_else(|error| drop(sender.send(Err(error))));
        std::thread::Builder::new().spawn(reader).map_err(failed)?;
        loop {
            monitor.check()?;
            match chunks.recv_timeout(Duration::from_millis(50)) {
                Ok(chunk) => {
                    chunk.and_then(|chunk| (&spool.file).write_all(&chunk)).map_err(failed)?
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(spool),
            }
        }
    }

    fn empty() -> io::Result<Self> {
        let (file, name) = NamedTempFile::new()?.into_parts();
        #[cfg(target_os = "linux")]
        {
            let handle = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
            if Path::new(&handle).exists() {
                return name.close().map(|()| Self { path: handle.into(), file, _name: None });
            }
        }
        Ok(Self { path: name.to_path_buf(), file, _name: Some(name) })
    }
}

/// Sends what `pipe` gives until it ends or nobody listens.
fn pour(pipe: &Path, sender: &SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut pipe: Box<dyn Read> =
        if pipe == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(pipe)?) };
    loop {
        let mut chunk = Vec::new();
        let count = (&mut pipe).take(CHUNK_BYTES).read_to_end(&mut chunk)?;
        if sender.send(Ok(chunk)).is_err() || count < CHUNK_BYTES as usize {
            return Ok(());
        }
    }
}

impl Source {
    /// The path `-` is standard input.
    pub(crate) fn new(path: &Path, monitor: &Monitor) -> Result<Self> {
        let is_pipe = path == Path::new("-") || {
            let found = path.metadata().map_err(|error| Place::file(path).io(error))?;
            !found.is_file() && !found.is_dir()
        };
        let spool = is_pipe.then(|| Spool::of(path, monitor)).transpose()?;
        let source = Self { spool: spool.map(Arc::new), ..Self::named(path, monitor) };
        monitor.plan(2 * file_bytes(source.stored_path()));
        Ok(source)
    }

    /// One that stands for something that is no file.
    pub(crate) fn named(name: &Path, monitor: &Monitor) -> Self {
        Self {
            path: name.into(),
            spool: None,
            opened: None,
            monitor: monitor.clone(),
            findings: Arc::default(),
        }
    }

    pub(crate) fn opened(name: &Path, file: File, monitor: &Monitor) -> Self {
        Self { opened: Some(file.into()), ..Self::named(name, monitor) }
    }

    /// The same file, with the bytes that `write` gives in place of its own.
    #[cfg(feature = "xlsx")]
    pub(crate) fn converted(&self, write: impl FnOnce(&File) -> Result<()>) -> Result<Self> {
        let spool = Spool::empty().map_err(|error| self.place().io(error))?;
        write(&spool.file)?;
        self.monitor.count_bytes(2 * file_bytes(self.stored_path()));
        self.monitor.plan(2 * file_bytes(&spool.path));
        Ok(Self { spool: Some(Arc::new(spool)), ..self.clone() })
    }

    /// Tells the user, once, of something that may not be what they meant.
    pub(crate) fn warn(&self, warning: impl Into<String>) {
        let (mut all, warning) = (self.warnings(), warning.into());
        if !all.contains(&warning) {
            all.push(warning);
        }
    }

    pub(crate) fn warnings(&self) -> MutexGuard<'_, Vec<String>> {
        self.findings.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn note_malformed(&self, line: u64) {
        self.findings.malformed_line.store(line, Relaxed);
    }

    pub(crate) fn is_malformed(&self) -> bool {
        self.findings.malformed_line.load(Relaxed) > 0
    }

    pub(crate) fn malformed_place(&self) -> Place<'_> {
        self.place().line(self.findings.malformed_line.load(Relaxed))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Where the bytes are.
    pub(crate) fn stored_path(&self) -> &Path {
        self.spool.as_ref().map_or(&self.path, |spool| &spool.path)
    }

    pub(crate) fn place(&self) -> Place<'_> {
        Place::file(&self.path)
    }

    /// The error for a whole graph that was given as a table.
    pub(crate) fn no_table_error(&self) -> Error {
        self.place().bad_file("this is no table; give it without --nodes, --edges, --from or --to")
    }

    /// The extension in lower case, apart from `.gz`, or nothing.
    pub(crate) fn extension(&self) -> String {
        let name = self.path.to_string_lossy().to_lowercase();
        let name = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
        name.extension().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Starts the second step, in which the bytes count as progress again.
    pub(crate) fn rewind_progress(&self) {
        self.findings.farthest.store(0, Relaxed);
    }

    /// Counts the bytes up to `position` as read.
    pub(crate) fn reach(&self, position: u64) {
        let before = self.findings.farthest.fetch_max(position, Relaxed);
        self.monitor.count_bytes(position.saturating_sub(before));
    }

    pub(crate) fn open(&self) -> Result<Box<dyn Read + Send + '_>> {
        let open = || -> io::Result<Box<dyn Read + Send + '_>> {
            let (mut file, mut magic) = match &self.opened {
                Some(file) => (file.try_clone()?, Vec::new()),
                None => (File::open(self.stored_path())?, Vec::new()),
            };
            file.rewind()?;
            (&file).take(2).read_to_end(&mut magic)?;
            file.rewind()?;
            let counted = Counted { source: self, file, position: 0 };
            Ok(if magic == b"\x1F\x8B" {
                Box::new(MultiGzDecoder::new(counted))
            } else {
                Box::new(counted)
            })
        };
        open().map_err(|error| self.place().io(error))
    }

    /// The first few bytes.
    pub(crate) fn head(&self) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.open()?.take(HEAD_BYTES).read_to_end(&mut head).map_err(|e| self.place().io(e))?;
        Ok(head)
    }
}

/// The size of the file at `path`, for showing progress. Anything else has none.
pub(crate) fn file_bytes(path: &Path) -> u64 {
    path.metadata().ok().filter(|found| found.is_file()).map_or(0, |found| found.len())
}

struct Counted<'a> {
    source: &'a Source,
    file: File,
    position: u64,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.position += count as u64;
        self.source.reach(self.position);
        Ok(count)
    }
}
