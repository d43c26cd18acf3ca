//! The comment by which a statement is found on the server, and told from others of the same text.

use std::fmt::Write;

/// The server shows the first 1,023 bytes of a running statement, by default.
const SHOWN_TEXT: usize = 900;

/// Adds a comment where the server shows it. Hints are read only from a statement's first comment.
pub(in crate::driver) fn mark(text: &mut String, tag: &str, variant: u64) {
    if text.len() <= SHOWN_TEXT || text.contains("/*+") {
        let _infallible = write!(text, " /* {tag} {variant:x} */");
    } else {
        text.insert_str(0, &format!("/* {tag} {variant:x} */"));
    }
}
