//! Another process for the trials; see `knotwork_testkit::actor`.

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

fn main() {
    knotwork_testkit::actor::main(&std::env::args().skip(1).collect::<Vec<_>>(), || {
        HEAP.peak_usage()
    });
}
