//! The dates of `Expires`, which RFC 6265 5.1.1 reads in any order and with any zone.

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// Ends a `Set-Cookie` with its date in the standard form. The last `Expires` counts.
pub(super) fn with_standard_expiry(line: &str) -> String {
    let attributes = line.split(';').skip(1).filter_map(|attribute| attribute.split_once('='));
    let dates = attributes.filter(|(name, _)| name.trim().eq_ignore_ascii_case("expires"));
    match dates.filter_map(|(_, date)| standard(date)).last() {
        Some(date) => format!("{line}; Expires={date}"),
        None => line.to_owned(),
    }
}

/// The parser checks the ranges, and takes no notice of the day of the week.
fn standard(date: &str) -> Option<String> {
    let mut time = None;
    let mut day = None;
    let mut month = None;
    let mut year = None;
    let is_delimiter = |it: char| it == '\t' || it == ' ' || it.is_ascii_punctuation() && it != ':';
    for token in date.split(is_delimiter) {
        let is_its_month =
            |name: &&&str| token.get(..3).is_some_and(|it| it.eq_ignore_ascii_case(name));
        let _is_taken = fill(&mut time, time_of_day(token))
            || fill(&mut day, number(token, 1..=2))
            || fill(&mut month, MONTHS.iter().find(is_its_month))
            || fill(&mut year, number(token, 2..=4));
    }
    let ([hour, minute, second], day, month) = (time?, day?, month?);
    let year = match year? {
        year @ ..70 => year + 2000,
        year @ 70..100 => year + 1900,
        ..1601 => return None,
        year => year,
    };
    Some(format!("Thu, {day:02} {month} {year} {hour:02}:{minute:02}:{second:02} GMT"))
}

/// Says whether the slot was empty, and is no longer.
fn fill<T>(slot: &mut Option<T>, found: Option<T>) -> bool {
    slot.is_none() && found.map(|found| *slot = Some(found)).is_some()
}

fn time_of_day(token: &str) -> Option<[u16; 3]> {
    let mut fields = token.splitn(3, ':').map(|field| number(field, 1..=2));
    Some([fields.next()??, fields.next()??, fields.next()??])
}

/// The number at the start of a token, if it has so many digits.
fn number(token: &str, digits: std::ops::RangeInclusive<usize>) -> Option<u16> {
    let start = token.split(|it: char| !it.is_ascii_digit()).next()?;
    start.parse().ok().filter(|_| digits.contains(&start.len()))
}
