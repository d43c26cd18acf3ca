//! Reads the text of a `file(..)`.

use std::path::PathBuf;
use std::{env, fs};

/// Where a path that is relative to the crate's root leads.
pub(crate) fn locate(given: &str) -> PathBuf {
    PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(given)
}

/// The text, with line ends as a Rust literal would have them, whatever the checkout's are.
pub(crate) fn read(given: &str) -> Result<String, String> {
    let bytes = fs::read(locate(given))
        .map_err(|error| format!("cannot read `{given}` beside Cargo.toml: {error}"))?;
    let refuse = |before: &[u8], why: &str| {
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        format!("{given}:{line}: {why}")
    };
    let not_utf8 = "the file is not UTF-8";
    let text = str::from_utf8(&bytes).map_err(|it| refuse(&bytes[..it.valid_up_to()], not_utf8))?;
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    // PostgreSQL ends a comment at a lone CR, and the others do not.
    for (character, why) in [('\0', not_utf8), ('\r', "end each line with LF or CRLF, not CR")] {
        if let Some(at) = text.find(character) {
            return Err(refuse(&text.as_bytes()[..at], why));
        }
    }
    Ok(text)
}
