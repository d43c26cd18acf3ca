//! Profile names and expressions.
//!
//! The parser is `const`, so that the compiler runs it on the expressions in attributes.

use super::ConfigError;

/// The profile that is active when no other is.
pub const DEFAULT: &str = "default";

const MAX_NESTING: usize = 32;

type Verdict = Result<bool, &'static str>;

/// What is wrong with an expression, if anything.
pub const fn fault(expression: &str) -> Option<&'static str> {
    match evaluate(expression, &[]) {
        Ok(_) => None,
        Err(fault) => Some(fault),
    }
}

/// Whether `expression` holds when exactly `active` are.
pub(crate) fn matches(expression: &str, active: &[String]) -> Result<bool, ConfigError> {
    evaluate(expression, active)
        .map_err(|fault| ConfigError::general(format!("{fault}, in `{expression}`")))
}

/// The profiles that an expression mentions.
pub fn names(expression: &str) -> impl Iterator<Item = &str> {
    expression.split(|c| !u8::try_from(c).map_or(true, in_name)).filter(|name| !name.is_empty())
}

pub(crate) fn check_name(name: &str) -> Result<(), ConfigError> {
    if !name.is_empty() && name.bytes().all(in_name) {
        return Ok(());
    }
    Err(ConfigError::general(format!(
        "`{}` is not a profile name: give one name at a time, of letters, digits and `-_.+@`",
        name.escape_debug()
    )))
}

const fn in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | b'+' | b'@' | 0x80..)
}

const fn evaluate(expression: &str, active: &[String]) -> Verdict {
    Parser { rest: expression.as_bytes(), active }.group(0)
}

struct Parser<'a> {
    rest: &'a [u8],
    active: &'a [String],
}

impl Parser<'_> {
    const fn peek(&mut self) -> Option<u8> {
        self.rest = self.rest.trim_ascii_start();
        self.rest.first().copied()
    }

    const fn skip(&mut self) {
        self.rest = self.rest.split_at(1).1;
    }

    /// Operands joined by one kind of operator, up to the end or the closing parenthesis.
    const fn group(&mut self, depth: usize) -> Verdict {
        let mut all = true;
        let mut any = false;
        let mut operator = None;
        loop {
            match self.operand(depth) {
                Ok(value) => (all, any) = (all && value, any || value),
                fault => return fault,
            }
            let value = if matches!(operator, Some(b'|')) { any } else { all };
            match (self.peek(), operator) {
                (None, _) if depth == 0 => return Ok(value),
                (None, _) => return Err("bad profile expression: a `(` is never closed"),
                (Some(b')'), _) if depth == 0 => {
                    return Err("bad profile expression: a `)` has no `(`");
                }
                (Some(b')'), _) => {
                    self.skip();
                    return Ok(value);
                }
                (Some(b'&'), Some(b'|')) | (Some(b'|'), Some(b'&')) => {
                    return Err("bad profile expression: mixing `&` and `|` needs parentheses");
                }
                (Some(next @ (b'&' | b'|')), _) => operator = Some(next),
                _ => return Err("bad profile expression: expected `&` or `|` between profiles"),
            }
            self.skip();
        }
    }

    const fn operand(&mut self, depth: usize) -> Verdict {
        let mut negated = false;
        while let Some(b'!') = self.peek() {
            negated = !negated;
            self.skip();
        }
        let verdict = match self.peek() {
            Some(b'(') if depth == MAX_NESTING => {
                Err("bad profile expression: parentheses nest deeper than the limit of 32")
            }
            Some(b'(') => {
                self.skip();
                self.group(depth + 1)
            }
            Some(byte) if in_name(byte) => Ok(self.name()),
            _ => Err("bad profile expression: expected a profile name, `!` or `(`"),
        };
        match verdict {
            Ok(value) => Ok(value != negated),
            fault => fault,
        }
    }

    /// Reads a name, and says whether it is active.
    const fn name(&mut self) -> bool {
        let mut length = 0;
        while length < self.rest.len() && in_name(self.rest[length]) {
            length += 1;
        }
        let (name, rest) = self.rest.split_at(length);
        self.rest = rest;
        let mut others = self.active;
        while let [profile, rest @ ..] = others {
            if equal(profile.as_bytes(), name) {
                return true;
            }
            others = rest;
        }
        false
    }
}

const fn equal(mut a: &[u8], mut b: &[u8]) -> bool {
    while let ([x, xs @ ..], [y, ys @ ..]) = (a, b) {
        if *x != *y {
            return false;
        }
        (a, b) = (xs, ys);
    }
    a.is_empty() && b.is_empty()
}
