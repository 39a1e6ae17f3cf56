//! The types that `IS ::` tests for.

use super::ast::{Base, TypeTest};
use super::parser::Parser;
use crate::Result;

/// Of names that start alike, the longer come first.
const BASES: &[(&str, Base)] = &[
    ("NOTHING", Base::Nothing),
    ("NULL", Base::Nothing),
    ("BOOLEAN", Base::Boolean),
    ("BOOL", Base::Boolean),
    ("STRING", Base::String),
    ("VARCHAR", Base::String),
    ("SIGNED INTEGER", Base::Integer),
    ("INTEGER", Base::Integer),
    ("INT", Base::Integer),
    ("FLOAT", Base::Float),
    ("DATE", Base::Date),
    ("LOCAL TIME", Base::LocalTime),
    ("TIME WITHOUT TIME ZONE", Base::LocalTime),
    ("TIME WITHOUT TIMEZONE", Base::LocalTime),
    ("ZONED TIME", Base::ZonedTime),
    ("TIME WITH TIME ZONE", Base::ZonedTime),
    ("TIME WITH TIMEZONE", Base::ZonedTime),
    ("LOCAL DATETIME", Base::LocalDateTime),
    ("TIMESTAMP WITHOUT TIME ZONE", Base::LocalDateTime),
    ("TIMESTAMP WITHOUT TIMEZONE", Base::LocalDateTime),
    ("ZONED DATETIME", Base::ZonedDateTime),
    ("TIMESTAMP WITH TIME ZONE", Base::ZonedDateTime),
    ("TIMESTAMP WITH TIMEZONE", Base::ZonedDateTime),
    ("DURATION", Base::Duration),
    ("POINT", Base::Point),
    ("NODE", Base::Node),
    ("VERTEX", Base::Node),
    ("RELATIONSHIP", Base::Relationship),
    ("EDGE", Base::Relationship),
    ("MAP", Base::Map),
    ("PATHS", Base::Path),
    ("PATH", Base::Path),
    ("PROPERTY VALUE", Base::PropertyValue),
];

/// These may have `ANY` before them, which changes nothing.
const AFTER_ANY: [&str; 6] = ["NODE", "VERTEX", "RELATIONSHIP", "EDGE", "MAP", "PROPERTY VALUE"];

impl Parser<'_> {
    /// One type, or several with `|` between.
    pub(super) fn type_test(&mut self) -> Result<TypeTest> {
        let mut all = self.single_type()?;
        while self.bar != Some(self.at) && self.eat("|") {
            all.add(self.single_type()?);
        }
        Ok(all)
    }

    fn single_type(&mut self) -> Result<TypeTest> {
        if AFTER_ANY.iter().any(|name| self.is_at(self.at + 1, name)) {
            self.eat("ANY");
        }
        let takes_null = !self.is("NOTHING");
        let ty = if self.eat("LIST <") || self.eat("ARRAY <") {
            TypeTest::list_of(self.type_argument()?)
        } else if self.eat("ANY VALUE <") || self.eat("ANY <") {
            self.type_argument()?
        } else if self.eat("ANY VALUE") || self.eat("ANY") {
            TypeTest::of(Base::Any, true)
        } else if let Some(base) = self.choose(BASES) {
            TypeTest::of(base, takes_null)
        } else {
            return self.expected("a type such as INTEGER or LIST<STRING>");
        };
        self.type_suffixes(ty)
    }

    fn type_argument(&mut self) -> Result<TypeTest> {
        let bar = self.bar.take();
        let inner = self.nested(Self::type_test)?;
        self.bar = bar;
        self.expect(">").map(|()| inner)
    }

    fn type_suffixes(&mut self, mut ty: TypeTest) -> Result<TypeTest> {
        ty.takes_null &= !(self.eat("NOT NULL") || self.eat("!"));
        match self.eat("LIST") || self.eat("ARRAY") {
            true => self.nested(|parser| parser.type_suffixes(TypeTest::list_of(ty))),
            false => Ok(ty),
        }
    }
}
