//! CASE, in its three forms.

use super::ast::{Expr, ExprKind, Logic, Name, Test};
use super::parser::Parser;
use crate::Result;
use crate::datum::Datum;

/// No variable can have this name.
const SUBJECT: &str = "\0case";

impl Parser<'_> {
    /// The rest, after the word CASE. One whose WHEN has several values or an operator, as in
    /// `WHEN 1, 2` or `WHEN > 3`, becomes one that has conditions.
    pub(super) fn case(&mut self) -> Result<ExprKind> {
        let subject = (!self.is("WHEN")).then(|| self.expression()).transpose()?;
        // A subject that costs anything is computed once, as the one item of a list.
        let is_cheap = |expr: &&Expr| match &*expr.kind {
            ExprKind::Property(owner, _) => matches!(*owner.kind, ExprKind::Variable(_)),
            other => matches!(
                other,
                ExprKind::Variable(_) | ExprKind::Parameter(_) | ExprKind::Literal(_)
            ),
        };
        let (start, cheap) = (self.span(), subject.as_ref().filter(is_cheap).cloned());
        let named =
            Expr { kind: ExprKind::Variable(SUBJECT.into()).into(), span: start, height: 0 };
        let tested = subject.as_ref().map(|_| cheap.clone().unwrap_or(named));
        let (mut arms, mut is_simple) = (Vec::new(), true);
        while arms.is_empty() || self.is("WHEN") {
            self.expect("WHEN")?;
            let mut choices = vec![self.choice(tested.as_ref())?];
            while tested.is_some() && self.eat(",") {
                choices.push(self.choice(tested.as_ref())?);
            }
            is_simple &= matches!(choices[..], [(_, false)]);
            self.expect("THEN")?;
            arms.push((choices, self.expression()?));
        }
        let otherwise = self.after("ELSE")?;
        self.expect("END")?;
        let (Some(subject), Some(tested), false) = (&subject, tested, is_simple) else {
            let arms =
                arms.into_iter().map(|(mut choices, then)| (choices.remove(0).0, then)).collect();
            return Ok(ExprKind::Case { subject, arms, otherwise });
        };
        let mut conditions = Vec::new();
        for (choices, then) in arms {
            let (span, mut tests) = (choices[0].0.span, Vec::new());
            for (choice, is_test) in choices {
                let equal =
                    |value| ExprKind::Comparisons(tested.clone(), vec![(Test::Equal, value)]);
                tests.push(if is_test { choice } else { self.node(span, equal(choice))? });
            }
            conditions.push((self.node(span, ExprKind::Logic(Logic::Or, tests))?, then));
        }
        let case = ExprKind::Case { subject: None, arms: conditions, otherwise };
        if cheap.is_some() {
            return Ok(case);
        }
        let (name, list) = (
            Name { text: SUBJECT.into(), span: start },
            self.node(start, ExprKind::List(vec![subject.clone()]))?,
        );
        let each = ExprKind::Comprehension {
            name,
            list,
            filter: None,
            map: Some(self.node(start, case)?),
        };
        Ok(ExprKind::Index(
            self.node(start, each)?,
            self.node(start, ExprKind::Literal(Datum::Int(0)))?,
        ))
    }

    /// What follows a WHEN, and whether that is a whole test of `tested`.
    fn choice(&mut self, tested: Option<&Expr>) -> Result<(Expr, bool)> {
        let start = self.span();
        match tested.map(|tested| self.test_of(tested)).transpose()?.flatten() {
            Some(test) => Ok((self.node(start, test)?, true)),
            None => Ok((self.expression()?, false)),
        }
    }
}
