//! Places in a statement.

/// A range of bytes in the text. All spans are equal, so that trees compare by what they say.
#[derive(Clone, Copy, Debug, Default)]
#[doc(hidden)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

#[doc(hidden)]
impl Span {
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn of(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
