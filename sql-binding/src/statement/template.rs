//! A mapper method's SQL as data, which the `mapper` macro writes into a `static`.

use super::Facts;
use super::bound::{Bound, Listed};
use crate::Database;
use crate::value::Type;

/// The statement for some databases.
pub struct Template {
    /// Those whose statement this is.
    pub databases: &'static [Database],
    /// Of all the steps together.
    pub facts: Facts,
    /// The column named by `key = ".."`.
    pub key: Option<&'static str>,
    /// If the facts depend on the branches taken: whether the method is a `#[select]`.
    pub judge_as_select: Option<bool>,
    /// The text is `&'static str`, so it can come only from literals.
    pub steps: &'static [Step],
    /// Reports the type of each `Bind` and `List`, where those matter to verification.
    pub types: Option<fn(&mut Types)>,
}

/// The first five are taken without the method, which has a say at all the others.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Text of the user's.
    Text(&'static str),
    /// Starts an item of a clause.
    Item(Clause),
    /// Ends a clause.
    Close(Clause),
    /// Starts an item of an `any(..)`, which as a whole is one item of this clause.
    Alternative(Option<Clause>),
    /// Ends an `any(..)`.
    CloseAny,
    /// `#{code}`.
    Bind(&'static str),
    /// `#{..code}`.
    List(&'static str),
    /// `page(..)`.
    Page,
    /// Starts an `if`, `match` or `for`, and gives the names that it looks at.
    Choice(Takes, &'static str),
    /// Starts one of its arms, and gives the line and the code that lead into that.
    Arm(u32, &'static str),
    /// Ends the last arm.
    End,
}

/// How many of a choice's arms come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// A `match`, or an `if` that ends with `else`.
    One,
    /// Any other `if`.
    OneOrNone,
    /// A `for`.
    Repeatedly,
}

/// A list whose keyword and separators depend on how many items come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    /// `where(..)` that may come out empty.
    Where,
    /// `where(..)` of an UPDATE or DELETE.
    GuardedWhere,
    /// `having(..)` that may come out empty.
    Having,
    /// `having(..)` of an UPDATE or DELETE.
    GuardedHaving,
    /// `set(..)`.
    Set,
    /// `list(..)`.
    List,
    /// `values(..)`.
    Values,
}

/// The types of a statement's binds: one for a `Bind`, those of an item for a `List`, and none
/// where they cannot be known without calling the method.
#[derive(Default)]
pub struct Types(pub(crate) Vec<Vec<Type>>);

impl Types {
    /// Reports a `Bind`.
    pub fn bind(&mut self, bound: Bound<'_>) {
        self.0.push(vec![bound.of]);
    }

    /// Reports a `List`.
    pub fn list(&mut self, listed: Listed) {
        self.0.push(listed.types.to_vec());
    }

    /// Reports either, of an unknown type.
    pub fn unknown(&mut self) {
        self.0.push(Vec::new());
    }
}
