//! From the bytes that an editor saved to text.

use super::node::Location;
use crate::error::{Error, Result};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark.
pub(crate) fn decode(bytes: Vec<u8>, file: &Location) -> Result<String> {
    let text = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err(Error::new(file, "the file is UTF-32, or no text; save it as UTF-8"));
        }
        [0xFF, 0xFE, ..] | [_, 0, ..] => wide(&bytes, u16::from_le_bytes, file)?,
        [0xFE, 0xFF, ..] | [0, _, ..] => wide(&bytes, u16::from_be_bytes, file)?,
        _ => String::from_utf8(bytes).map_err(|error| {
            let good = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let location = file.at_line(good.split(|byte| *byte == b'\n').count());
            Error::new(location, "this line is not UTF-8; save the file as UTF-8")
        })?,
    };
    // The YAML parser takes a zero for the end of the file, and would drop the rest.
    if let Some((before, _)) = text.split_once('\0') {
        let location = file.at_line(before.split('\n').count());
        return Err(Error::new(location, "this line has a zero byte"));
    }
    Ok(if text.starts_with('\u{FEFF}') {
        text.trim_start_matches('\u{FEFF}').to_owned()
    } else {
        text
    })
}

fn wide(bytes: &[u8], unit: fn([u8; 2]) -> u16, file: &Location) -> Result<String> {
    let (pairs, rest) = bytes.as_chunks();
    let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok();
    text.filter(|_| rest.is_empty())
        .ok_or_else(|| Error::new(file, "the file starts as UTF-16 but is not; save it as UTF-8"))
}
