//! The entries of `retry.statuses`.

use std::ops::RangeInclusive;

/// `503`, `500-599` or `5xx`. A range may also be spelt as in an attribute, `500..=599`.
pub(super) fn statuses(text: &str) -> Result<RangeInclusive<u16>, String> {
    let text = text.trim();
    let status = |number: &str| match number.trim().parse::<u16>() {
        Ok(status @ 100..600) => Ok(status),
        Ok(other) => Err(format!("{other} is not a status")),
        Err(_) => Err(format!("{text:?} is not a status or a range, such as `500-599` or `5xx`")),
    };
    if let [class @ b'1'..=b'5', b'x' | b'X', b'x' | b'X'] = text.as_bytes() {
        let first = u16::from(class - b'0') * 100;
        return Ok(first..=first + 99);
    }
    let ends = text.split_once("..=").or_else(|| text.split_once('-'));
    let (first, last) = ends.unwrap_or((text, text));
    match status(first)?..=status(last)? {
        range if range.is_empty() => Err(format!("the range `{text}` ends before it starts")),
        range => Ok(range),
    }
}
