//! Checks that the rows have an order by the time that `page(..)` cuts them, in every branch.

use super::lex::{Token, significant};
use super::resolve::{Choice, Part};
use super::syntax::Form;

/// What holds at a place in the statement, outside all parentheses.
#[derive(Clone, Copy, Default)]
struct Reached {
    depth: isize,
    /// After a `.`, a keyword is the name of a column.
    follows_dot: bool,
    always_ordered: bool,
    may_be_limited: bool,
    may_be_paged: bool,
}

/// Returns whether the statement has a `page(..)`.
pub(crate) fn check(parts: &[Part]) -> syn::Result<bool> {
    Ok(Reached::default().after(parts)?.may_be_paged)
}

impl Reached {
    fn after(mut self, parts: &[Part]) -> syn::Result<Self> {
        for part in parts {
            match part {
                Part::Text(tokens, origin) => {
                    for token in significant(tokens) {
                        self.pass(token).map_err(|why| origin.error(token.line, why))?;
                    }
                }
                Part::Choice(choice) => self = self.after_any_arm(choice)?,
                Part::Clause(..) => {}
                Part::Page(request) => self.page().map_err(|why| request.origin.error(1, why))?,
            }
        }
        Ok(self)
    }

    fn pass(&mut self, token: &Token) -> Result<(), &'static str> {
        self.depth += isize::from(token.is("(")) - isize::from(token.is(")"));
        if std::mem::replace(&mut self.follows_dot, token.is(".")) || self.depth > 0 {
            return Ok(());
        }
        if self.may_be_paged && token.is_any(&["ORDER", "LIMIT", "UNION", "EXCEPT", "INTERSECT"]) {
            return Err("only a locking clause, such as `FOR UPDATE`, can follow `page(..)`");
        }
        self.always_ordered |= token.is("ORDER");
        self.may_be_limited |= token.is("LIMIT");
        Ok(())
    }

    fn after_any_arm(self, Choice { form, arms, .. }: &Choice) -> syn::Result<Self> {
        let mut ends =
            arms.iter().map(|arm| self.after(&arm.body)).collect::<syn::Result<Vec<_>>>()?;
        if matches!(form, Form::If { has_else: false } | Form::For) {
            ends.push(self);
        }
        Ok(Self {
            depth: ends.first().map_or(self.depth, |end| end.depth),
            follows_dot: false,
            always_ordered: ends.iter().all(|end| end.always_ordered),
            may_be_limited: ends.iter().any(|end| end.may_be_limited),
            may_be_paged: ends.iter().any(|end| end.may_be_paged),
        })
    }

    fn page(&mut self) -> Result<(), &'static str> {
        if self.depth > 0 {
            Err("`page(..)` cuts the whole result; in a subquery, write \
                 `LIMIT #{page.limit()} OFFSET #{page.offset()}`")
        } else if std::mem::replace(&mut self.may_be_paged, true) {
            Err("a statement has one `page(..)`")
        } else if self.may_be_limited {
            Err("`page(..)` writes the `LIMIT` itself: remove the one before it")
        } else if !self.always_ordered {
            Err("`page(..)` needs an `ORDER BY` before it in every branch, outside all \
                 parentheses; without one, pages can repeat and miss rows")
        } else {
            Ok(())
        }
    }
}
