use std::fmt::Write;

/// The text of a binary NUMERIC: a header of four words, then digits in base 10,000, of which the
/// first is worth 10,000 to the power of `weight`.
pub(super) fn numeric(bytes: &[u8]) -> Option<String> {
    let words: Vec<u16> =
        bytes.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect();
    let [_count, weight, sign, scale, digits @ ..] = words.as_slice() else { return None };
    let mut text = match sign {
        0x0000 => String::new(),
        0x4000 => "-".to_owned(),
        0xC000 => return Some("NaN".into()),
        0xD000 => return Some("Infinity".into()),
        0xF000 => return Some("-Infinity".into()),
        _ => return None,
    };
    let weight = i32::from(weight.cast_signed());
    let digit = |power: i32| {
        usize::try_from(weight - power).ok().and_then(|at| digits.get(at)).copied().unwrap_or(0)
    };
    write!(text, "{}", digit(weight.max(0))).ok()?;
    for power in (0..weight).rev() {
        write!(text, "{:04}", digit(power)).ok()?;
    }
    if *scale > 0 {
        text.push('.');
        let end = text.len() + usize::from(*scale);
        for place in 1..=i32::from(scale.div_ceil(4)) {
            write!(text, "{:04}", digit(-place)).ok()?;
        }
        text.truncate(end);
    }
    Some(text)
}
