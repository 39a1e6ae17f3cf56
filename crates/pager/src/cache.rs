//! A bounded page cache with CLOCK eviction.

use bytes::Bytes;
use knotwork_host::sync::Mutex;
use knotwork_types::PageNo;
use rustc_hash::FxHashMap;

/// Independent clocks, so that readers seldom meet at a lock.
const SHARDS: usize = 16;

pub(crate) struct Cache {
    shards: [Mutex<Clock>; SHARDS],
    frames_per_shard: usize,
}

#[derive(Default)]
struct Clock {
    frame_of: FxHashMap<PageNo, usize>,
    frames: Vec<Frame>,
    hand: usize,
}

struct Frame {
    no: PageNo,
    stamp: u32,
    bytes: Bytes,
    recently_used: bool,
}

impl Cache {
    pub(crate) fn new(capacity_pages: usize) -> Self {
        Self { shards: Default::default(), frames_per_shard: (capacity_pages / SHARDS).max(1) }
    }

    pub(crate) fn get(&self, no: PageNo, stamp: u32) -> Option<Bytes> {
        let clock = &mut *self.shards[no.0 as usize % SHARDS].lock();
        let frame = &mut clock.frames[*clock.frame_of.get(&no)?];
        frame.recently_used = true;
        (frame.stamp == stamp).then(|| frame.bytes.clone())
    }

    /// Keeps `bytes`, in place of any other version of the page.
    pub(crate) fn insert(&self, no: PageNo, stamp: u32, bytes: Bytes) {
        let clock = &mut *self.shards[no.0 as usize % SHARDS].lock();
        let frame = Frame { no, stamp, bytes, recently_used: false };
        if let Some(&index) = clock.frame_of.get(&no) {
            clock.frames[index] = frame;
        } else if clock.frames.len() < self.frames_per_shard {
            clock.frame_of.insert(no, clock.frames.len());
            clock.frames.push(frame);
        } else {
            while std::mem::take(&mut clock.frames[clock.hand].recently_used) {
                clock.hand = (clock.hand + 1) % clock.frames.len();
            }
            let evicted = std::mem::replace(&mut clock.frames[clock.hand], frame);
            clock.frame_of.remove(&evicted.no);
            clock.frame_of.insert(no, clock.hand);
            clock.hand = (clock.hand + 1) % clock.frames.len();
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.shards.iter().map(|shard| shard.lock().frames.len()).sum()
    }
}
