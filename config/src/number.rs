//! Numbers and switches, from text.

/// A whole number in decimal, or after `0x`, `0o` or `0b`, as its sign and size.
pub(crate) fn parse_integer(text: &str) -> Option<(bool, u128)> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0o", rest)) => (8, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (10, digits),
    };
    if digits.starts_with(|c: char| c.is_digit(radix)) && !digits.contains('_') {
        return Some((text.starts_with('-'), u128::from_str_radix(digits, radix).ok()?));
    }
    let is_group = |group: &str| !group.is_empty() && group.chars().all(|c| c.is_digit(radix));
    digits.split('_').all(is_group).then_some(())?;
    Some((text.starts_with('-'), u128::from_str_radix(&digits.replace('_', ""), radix).ok()?))
}

/// The whole number that `text` is, if it fits a `T`.
pub(crate) fn integer<T: TryFrom<u128> + TryFrom<i128>>(text: &str) -> Option<T> {
    match parse_integer(text)? {
        (false, size) => T::try_from(size).ok(),
        (true, size) => T::try_from(0_i128.checked_sub_unsigned(size)?).ok(),
    }
}

/// A number as TOML, YAML or Rust writes it. One too large for an `f64` is none.
pub(crate) fn parse_float(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase().replace(".inf", "inf").replace(".nan", "nan");
    text.split('_').all(|group| !group.is_empty()).then_some(())?;
    let number: f64 = text.replace('_', "").parse().ok()?;
    (!number.is_infinite() || text.contains("inf")).then_some(number)
}

pub(crate) fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}
