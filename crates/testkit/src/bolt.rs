//! A plain Bolt client, which shares no code with the server. Values are JSON, and a structure with the tag `N`
//! is `{"$N": [fields]}`.

use std::io::{self, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::{Value as Json, json};

#[allow(missing_docs, reason = "each is the tag of the request of that name")]
pub mod tag {
    pub const HELLO: u8 = 0x01;
    pub const GOODBYE: u8 = 0x02;
    pub const RESET: u8 = 0x0F;
    pub const RUN: u8 = 0x10;
    pub const BEGIN: u8 = 0x11;
    pub const COMMIT: u8 = 0x12;
    pub const ROLLBACK: u8 = 0x13;
    pub const DISCARD: u8 = 0x2F;
    pub const PULL: u8 = 0x3F;
    pub const TELEMETRY: u8 = 0x54;
    pub const ROUTE: u8 = 0x66;
    pub const LOGON: u8 = 0x6A;
    pub const LOGOFF: u8 = 0x6B;
}

/// The magic number, and an offer of Bolt 5.0 to 5.8.
pub const GREETING: [u8; 20] = *b"\x60\x60\xB0\x17\0\x08\x08\x05\0\0\0\0\0\0\0\0\0\0\0\0";

/// The records and the metadata of a success. Otherwise it is a failure's code without `Neo.`, a colon and its
/// message; or `ignored`; or `closed`.
pub type Reply = Result<(Vec<Json>, Json), String>;

/// One connection. What is sent waits until a reply is asked for.
#[derive(Debug)]
pub struct Client<S = TcpStream> {
    /// The socket.
    pub stream: BufReader<S>,
    /// Bytes that have yet to be sent.
    pub outgoing: Vec<u8>,
}

impl Client {
    /// Connects and agrees on a version.
    pub fn connect(address: SocketAddr) -> io::Result<Self> {
        let socket = TcpStream::connect(address)?;
        socket.set_nodelay(true)?;
        Self::over(socket)
    }

    /// Connects and logs in.
    pub fn logged_in(address: SocketAddr, password: &str) -> Self {
        let mut client = Self::connect(address).unwrap();
        client.log_in(password).unwrap();
        client
    }
}

impl<S: Read + Write> Client<S> {
    /// Agrees on a version over `stream`.
    pub fn over(mut stream: S) -> io::Result<Self> {
        let mut version = [0; 4];
        stream.write_all(&GREETING)?;
        stream.read_exact(&mut version)?;
        let client = Self { stream: BufReader::new(stream), outgoing: Vec::new() };
        if version == [0, 0, 4, 5] { Ok(client) } else { Err(io::ErrorKind::InvalidData.into()) }
    }

    /// `HELLO` and `LOGON`.
    pub fn log_in(&mut self, password: &str) -> Reply {
        self.ask(tag::HELLO, &[json!({"user_agent": "test"})])?;
        self.ask(
            tag::LOGON,
            &[json!({"scheme": "basic", "principal": "u", "credentials": password})],
        )
    }

    /// Queues any bytes as a message.
    pub fn send_raw(&mut self, message: &[u8]) {
        for chunk in message.chunks(0xFFFF).chain([&[][..]]) {
            self.outgoing.extend((chunk.len() as u16).to_be_bytes());
            self.outgoing.extend(chunk);
        }
    }

    /// Queues a request.
    pub fn send(&mut self, tag: u8, fields: &[Json]) {
        self.send_raw(&message(tag, fields));
    }

    /// Sends what is queued. If that fails, the next reply shows it.
    pub fn flush(&mut self) {
        drop(self.stream.get_mut().write_all(&self.outgoing));
        self.outgoing.clear();
    }

    fn receive(&mut self) -> io::Result<(u8, Json)> {
        let (mut message, mut header) = (Vec::new(), [0; 2]);
        loop {
            self.stream.read_exact(&mut header)?;
            let start = message.len();
            message.resize(start + usize::from(u16::from_be_bytes(header)), 0);
            self.stream.read_exact(&mut message[start..])?;
            if let ([0, 0], [_, tag, field @ ..]) = (header, &message[..]) {
                return Ok((
                    *tag,
                    if field.is_empty() { Json::Null } else { decode(&mut &*field) },
                ));
            }
        }
    }

    /// The next reply.
    pub fn reply(&mut self) -> Reply {
        self.flush();
        let mut records = Vec::new();
        loop {
            match self.receive().map_err(|_| "closed")? {
                (0x70, metadata) => return Ok((records, metadata)),
                (0x71, record) => records.push(record),
                (0x7E, _) => return Err("ignored".into()),
                (_, failure) => {
                    let [code, message] =
                        ["code", "message"].map(|key| failure[key].as_str().unwrap());
                    return Err(format!("{}: {message}", code.strip_prefix("Neo.").unwrap()));
                }
            }
        }
    }

    /// A request and its reply.
    pub fn ask(&mut self, tag: u8, fields: &[Json]) -> Reply {
        self.send(tag, fields);
        self.reply()
    }

    /// Queues `RUN` and a `PULL` of all rows.
    pub fn start(&mut self, text: &str, params: Json, extra: Json) {
        self.send(tag::RUN, &[json!(text), params, extra]);
        self.send(tag::PULL, &[json!({"n": -1})]);
    }

    /// The outcome of those. After a failure it resets the connection, as drivers do.
    pub fn finish(&mut self) -> Reply {
        let (header, rows) = (self.reply(), self.reply());
        header.and(rows).inspect_err(|_| drop(self.ask(tag::RESET, &[])))
    }

    /// Runs a statement to its end.
    pub fn run_with(&mut self, text: &str, params: Json, extra: Json) -> Reply {
        self.start(text, params, extra);
        self.finish()
    }

    /// The list of the rows of a statement without parameters.
    pub fn run(&mut self, text: &str) -> Result<Json, String> {
        self.run_with(text, json!({}), json!({})).map(|(rows, _)| rows.into())
    }
}

/// The bytes of a request, without chunks.
pub fn message(tag: u8, fields: &[Json]) -> Vec<u8> {
    let mut out = vec![0xB0 + fields.len() as u8, tag];
    fields.iter().for_each(|field| encode(field, &mut out));
    out
}

/// It always takes the widest form.
fn encode(value: &Json, out: &mut Vec<u8>) {
    let mut head = |marker: u8, rest: &[u8]| out.extend([marker].iter().chain(rest));
    match value {
        Json::Null => head(0xC0, &[]),
        Json::Bool(truth) => head(0xC2 + u8::from(*truth), &[]),
        Json::Number(number) => match number.as_i64() {
            Some(int) => head(0xCB, &int.to_be_bytes()),
            None => head(0xC1, &number.as_f64().unwrap().to_be_bytes()),
        },
        Json::String(text) => {
            head(0xD2, &(text.len() as u32).to_be_bytes());
            out.extend(text.bytes());
        }
        Json::Array(items) => {
            head(0xD6, &(items.len() as u32).to_be_bytes());
            items.iter().for_each(|item| encode(item, out));
        }
        Json::Object(entries) => match entries.iter().next() {
            Some((key, Json::Array(fields))) if key.starts_with('$') => {
                out.extend(message(key.as_bytes()[1], fields));
            }
            _ => {
                head(0xDA, &(entries.len() as u32).to_be_bytes());
                for (key, value) in entries {
                    encode(&json!(key), out);
                    encode(value, out);
                }
            }
        },
    }
}

fn decode(bytes: &mut &[u8]) -> Json {
    let mut number = |width: u32| {
        bytes
            .split_off(..width as usize)
            .unwrap()
            .iter()
            .fold(0, |sum, byte| sum << 8 | u64::from(*byte))
    };
    let marker = number(1) as u8;
    let width = 1 << (marker & 3);
    let (kind, len) = match marker {
        0..0x80 | 0xF0.. => return json!(marker.cast_signed()),
        0xC0 => return Json::Null,
        0xC1 => return json!(f64::from_bits(number(8))),
        0xC2 | 0xC3 => return json!(marker == 0xC3),
        0xC8..=0xCB => {
            return json!((number(width) << (64 - 8 * width)).cast_signed() >> (64 - 8 * width));
        }
        0x80..0xC0 => (marker & 0xF0, usize::from(marker & 0x0F)),
        0xD0..=0xDA => (0x80 + (marker - 0xD0) / 4 * 0x10, number(width) as usize),
        _ => (marker & 0xFC, number(width) as usize),
    };
    match kind {
        0x80 => json!(str::from_utf8(bytes.split_off(..len).unwrap()).unwrap()),
        0x90 => (0..len).map(|_| decode(bytes)).collect(),
        0xA0 => {
            (0..len).map(|_| (decode(bytes).as_str().unwrap().to_owned(), decode(bytes))).collect()
        }
        0xB0 => {
            let key = format!("${}", char::from(*bytes.split_off_first().unwrap()));
            json!({ key: Json::from_iter((0..len).map(|_| decode(bytes))) })
        }
        0xCC => json!({ "bytes": bytes.split_off(..len).unwrap() }),
        _ => panic!("no value starts with {marker:#X}"),
    }
}
