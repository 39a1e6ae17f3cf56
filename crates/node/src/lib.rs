//! Knotwork for Node. This carries messages to Node's worker pool, and `index.ts` is the API.

#![allow(
    missing_docs,
    missing_debug_implementations,
    unsafe_code,
    reason = "what the macro generates"
)]

use std::sync::Arc;

use knotwork_front::Server;
use napi::Env;
use napi::bindgen_prelude::{AsyncTask, Buffer, Object, Uint8Array};
use napi_derive::napi;

/// One database.
#[napi]
#[derive(Default)]
pub struct Session(Arc<Server>);

#[napi]
impl Session {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops all work, ahead of closing.
    #[napi]
    pub fn cancel(&self) {
        self.0.cancel();
    }

    /// Promises the answer. The message is copied, so that no other thread reads JavaScript's memory.
    #[napi]
    pub fn send(&self, message: Uint8Array) -> AsyncTask<Exchange> {
        AsyncTask::new(Exchange { server: self.0.clone(), message: message.to_vec() })
    }

    /// The same on a thread of its own, for a call that may wait for a transaction which needs the pool.
    #[napi]
    pub fn send_on_thread<'env>(
        &self,
        env: &'env Env,
        message: Uint8Array,
    ) -> napi::Result<Object<'env>> {
        let (server, message) = (self.0.clone(), message.to_vec());
        let (deferred, promise) = env.create_deferred()?;
        std::thread::Builder::new().spawn(move || {
            let answer = server.answer(&message);
            deferred.resolve(move |_| Ok(Buffer::from(answer)));
        })?;
        Ok(promise)
    }
}

pub struct Exchange {
    server: Arc<Server>,
    message: Vec<u8>,
}

impl napi::Task for Exchange {
    type Output = Vec<u8>;
    type JsValue = Buffer;

    fn compute(&mut self) -> napi::Result<Vec<u8>> {
        Ok(self.server.answer(&self.message))
    }

    fn resolve(&mut self, _: napi::Env, answer: Vec<u8>) -> napi::Result<Buffer> {
        Ok(answer.into())
    }
}
