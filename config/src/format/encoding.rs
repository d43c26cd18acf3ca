//! From the bytes that an editor saved to text with `\n` line ends.

use std::sync::Arc;

use crate::ConfigError;
use crate::value::Origin;

pub(crate) struct DecodedText {
    pub text: String,
    /// If the file was taken for Latin-1, its first line that is not UTF-8.
    pub guessed_from: Option<usize>,
}

/// Decodes UTF-8 or UTF-16. With `latin1`, a file that is not UTF-8 is ISO 8859-1, as in Java.
pub(crate) fn decode(
    bytes: &[u8],
    latin1: bool,
    name: &Arc<str>,
) -> Result<DecodedText, ConfigError> {
    let mut guessed_from = None;
    let decoded = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] => Err((1, "the file is UTF-32; save it as UTF-8")),
        // With no byte-order mark, the zero half of the first character tells the order.
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => eight_bit(bytes, latin1, &mut guessed_from),
    };
    let text = decoded.map_err(|(line, why)| Origin::File(name.clone(), line).fault(why))?;
    let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
    Ok(DecodedText { text, guessed_from })
}

type Decoded = Result<String, (usize, &'static str)>;

fn line_after(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| **byte == b'\n').count() + 1
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    const BROKEN: &str = "the file starts as UTF-16, but this line is not; save it as UTF-8";
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(decoded.map_err(|_| (line_after(text.as_bytes()), BROKEN))?);
    }
    if odd.is_empty() { Ok(text) } else { Err((line_after(text.as_bytes()), BROKEN)) }
}

fn eight_bit(bytes: &[u8], latin1: bool, guessed_from: &mut Option<usize>) -> Decoded {
    let error = match std::str::from_utf8(bytes) {
        Ok(text) => return Ok(text.to_owned()),
        Err(error) => error,
    };
    let line = line_after(&bytes[..error.valid_up_to()]);
    // Latin-1 has no characters at 0x80 to 0x9F: those bytes mean some other code page.
    let has_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    if latin1 && !has_utf8 && !bytes.iter().any(|byte| (0x80..0xA0).contains(byte)) {
        *guessed_from = Some(line);
        return Ok(bytes.iter().copied().map(char::from).collect());
    }
    Err((line, "this line is not UTF-8; save the file as UTF-8"))
}
