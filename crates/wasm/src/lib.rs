//! Knotwork for the browser. An instance of this module is one database, and `index.ts` is the API.
//!
//! The host writes a message where [`reserve`] says, calls [`answer`], and reads the reply from where
//! [`reserve`] then says.

#![allow(unsafe_code, reason = "imports and exports")]

use std::cell::RefCell;

use knotwork_front::Server;

#[cfg(target_family = "wasm")]
fn ask_the_host() {
    // SAFETY: `index.ts` supplies both with these signatures, and neither touches memory.
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        safe fn milliseconds() -> f64;
        safe fn random() -> u64;
    }
    let clock = || std::time::Duration::from_micros((milliseconds() * 1e3) as u64);
    knotwork_host::provide(clock, || random());
}

thread_local! {
    static SERVER: Server = {
        #[cfg(target_family = "wasm")]
        ask_the_host();
        Server::default()
    };
    static BUFFER: RefCell<Vec<u8>> = RefCell::default();
}

/// Makes the buffer this long, keeping what it has, and gives its address.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(bytes: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(bytes, 0);
        buffer.as_mut_ptr()
    })
}

/// Replaces the message in the buffer by its answer, and gives the length of that.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
pub extern "C" fn answer() -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        *buffer = SERVER.with(|server| server.answer(buffer));
        buffer.len()
    })
}
