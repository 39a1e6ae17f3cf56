//! SHOW, which is a call of a procedure.

use super::Span;
use super::ast::{Call, Clause, ClauseKind, ExprKind, Name};
use super::parser::Parser;
use crate::Result;

const INDEXES: &str = "db.indexes";
const CONSTRAINTS: &str = "db.constraints";
const PROCEDURES: &str = "db.procedures";
const FUNCTIONS: &str = "db.functions";

const SHOWN: &[(&str, &str)] = &[
    ("INDEXES", INDEXES),
    ("INDEX", INDEXES),
    ("CONSTRAINTS", CONSTRAINTS),
    ("CONSTRAINT", CONSTRAINTS),
    ("PROCEDURES", PROCEDURES),
    ("PROCEDURE", PROCEDURES),
    ("FUNCTIONS", FUNCTIONS),
    ("FUNCTION", FUNCTIONS),
];

const ENTITIES: &[(&str, &str)] =
    &[("NODE", "NODE"), ("RELATIONSHIP", "RELATIONSHIP"), ("REL", "RELATIONSHIP")];

/// The words that pick those of one type, and that type.
const INDEX_TYPES: &[(&str, &str)] = &[
    ("RANGE", "RANGE"),
    ("TEXT", "TEXT"),
    ("POINT", "POINT"),
    ("LOOKUP", "LOOKUP"),
    ("FULLTEXT", "FULLTEXT"),
    ("VECTOR", "VECTOR"),
];
const CONSTRAINT_TYPES: &[(&str, &str)] = &[
    ("UNIQUENESS", "UNIQUE"),
    ("UNIQUE", "UNIQUE"),
    ("PROPERTY UNIQUENESS", "UNIQUE"),
    ("PROPERTY UNIQUE", "UNIQUE"),
    ("PROPERTY EXISTENCE", "NOT NULL"),
    ("PROPERTY EXIST", "NOT NULL"),
    ("EXISTENCE", "NOT NULL"),
    ("EXIST", "NOT NULL"),
    ("KEY", "KEY"),
    ("PROPERTY TYPE", "TYPE"),
];

impl Parser<'_> {
    /// The call that the words after SHOW stand for, and any WITH that orders and cuts its rows.
    pub(super) fn show(&mut self, span: Span) -> Result<Vec<Clause>> {
        let (mut entity, mut ty, mut only) = (None, None, None);
        if self.eat("BUILT IN") {
            only = Some((FUNCTIONS, "FUNCTIONS"));
        } else if !self.eat("ALL") {
            ty = self.choose(INDEX_TYPES).inspect(|_| only = Some((INDEXES, "INDEXES")));
            if ty.is_none() {
                entity = self.choose(ENTITIES);
                ty = self
                    .choose(CONSTRAINT_TYPES)
                    .inspect(|_| only = Some((CONSTRAINTS, "CONSTRAINTS")));
            }
        }
        let allowed = |(_, procedure): &&(&str, &str)| match only {
            Some((only, _)) => only == *procedure,
            None => entity.is_none(),
        };
        let choices = Vec::from_iter(SHOWN.iter().filter(allowed).copied());
        let Some(procedure) = self.choose(&choices) else {
            let any = if entity.is_some() {
                "a type of constraint"
            } else {
                "INDEXES, CONSTRAINTS, PROCEDURES or FUNCTIONS"
            };
            return self.expected(only.map_or(any, |(_, word)| word));
        };
        // Whoever has the file may call anything.
        if [PROCEDURES, FUNCTIONS].contains(&procedure) && self.eat("EXECUTABLE") {
            self.eat("BY CURRENT USER");
        }
        let mut arguments = Vec::new();
        for choice in [ty, entity].into_iter().filter(|_| ty.is_some()) {
            arguments.push(self.node(span, ExprKind::Literal(choice.into()))?);
        }
        let call = self.yields(Name { text: procedure.into(), span }, Some(arguments))?;
        let call = Call { is_show: true, ..*call };
        let mut clauses = vec![Clause { kind: ClauseKind::Procedure(call.into()), span }];
        if let Some(mut cut) = self.order_and_cut()? {
            cut.filter = self.after("WHERE")?;
            clauses.push(Clause { kind: ClauseKind::With(cut), span });
        }
        Ok(clauses)
    }
}
