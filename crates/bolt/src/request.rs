//! The messages that clients send.

use std::collections::BTreeMap;

use knotwork::query::{FromValue, Value};

use crate::failure::Failure;
use crate::limits::Bounds;
use crate::packstream::decode_message;

const HELLO: u8 = 0x01;
const GOODBYE: u8 = 0x02;
const RESET: u8 = 0x0F;
const RUN: u8 = 0x10;
const BEGIN: u8 = 0x11;
const COMMIT: u8 = 0x12;
const ROLLBACK: u8 = 0x13;
const DISCARD: u8 = 0x2F;
const PULL: u8 = 0x3F;
const TELEMETRY: u8 = 0x54;
const ROUTE: u8 = 0x66;
const LOGON: u8 = 0x6A;
const LOGOFF: u8 = 0x6B;

/// The map of settings that most requests have. Entries that we do not know are left alone.
pub(crate) struct Extra(BTreeMap<String, Value>);

impl Extra {
    /// `None` if the entry is absent or null.
    pub(crate) fn get<T: FromValue>(&self, key: &str) -> Result<Option<T>, Failure> {
        match self.0.get(key) {
            None | Some(Value::Null) => Ok(None),
            Some(value) => T::from_value(value)
                .map(Some)
                .ok_or_else(|| Failure::invalid(format!("`{key}` has a value of the wrong type"))),
        }
    }
}

pub(crate) struct Run {
    pub(crate) text: String,
    pub(crate) parameters: BTreeMap<String, Value>,
    pub(crate) extra: Extra,
    /// Its size as it was sent.
    pub(crate) bytes: usize,
}

pub(crate) enum Request {
    Hello(Extra),
    Logon(Extra),
    Logoff,
    Goodbye,
    Reset,
    Route { context: Extra, extra: Extra },
    Telemetry,
    Begin(Extra),
    Commit,
    Rollback,
    Run(Run),
    Pull(Extra),
    Discard(Extra),
}

pub(crate) fn is_reset(message: &[u8]) -> bool {
    matches!(message, [0xB0, RESET])
}

impl Request {
    pub(crate) fn decode(message: &[u8], bounds: Bounds) -> Result<Self, Failure> {
        use std::mem::take;

        use Value::Map;
        let (tag, mut fields) = decode_message(message, bounds)?;
        Ok(match (tag, &mut fields[..]) {
            (HELLO, [Map(extra)]) => Self::Hello(Extra(take(extra))),
            (LOGON, [Map(extra)]) => Self::Logon(Extra(take(extra))),
            (LOGOFF, []) => Self::Logoff,
            (GOODBYE, []) => Self::Goodbye,
            (RESET, []) => Self::Reset,
            (ROUTE, [Map(context), _bookmarks, Map(extra)]) => {
                Self::Route { context: Extra(take(context)), extra: Extra(take(extra)) }
            }
            (TELEMETRY, [Value::Int(_)]) => Self::Telemetry,
            (BEGIN, [Map(extra)]) => Self::Begin(Extra(take(extra))),
            (COMMIT, []) => Self::Commit,
            (ROLLBACK, []) => Self::Rollback,
            (RUN, [Value::String(text), Map(parameters), Map(extra)]) => Self::Run(Run {
                text: take(text),
                parameters: take(parameters),
                extra: Extra(take(extra)),
                bytes: message.len(),
            }),
            (PULL, [Map(extra)]) => Self::Pull(Extra(take(extra))),
            (DISCARD, [Map(extra)]) => Self::Discard(Extra(take(extra))),
            _ => {
                let message = format!("no request has the tag {tag:#04X} and such fields");
                return Err(Failure::malformed(message));
            }
        })
    }
}
