//! Ant-style path patterns. No glob crate lets `/api/**` match `/api` and keeps `[` and `{`
//! literal.

use percent_encoding::percent_decode_str;

/// Which requests an interceptor sees.
#[derive(Clone, Default)]
pub(crate) struct Paths {
    include: Vec<Pattern>,
    exclude: Vec<Pattern>,
}

impl Paths {
    pub(crate) fn new(include: &[String], exclude: &[String]) -> Result<Self, String> {
        let parse = |texts: &[String]| {
            texts.iter().map(|text| Pattern::new(text)).collect::<Result<_, _>>()
        };
        Ok(Self { include: parse(include)?, exclude: parse(exclude)? })
    }

    pub(crate) fn matches(&self, path: &str) -> bool {
        if self.include.is_empty() && self.exclude.is_empty() {
            return true;
        }
        let segments = segments(path);
        let fits = |pattern: &Pattern| pattern.matches(&segments);
        (self.include.is_empty() || self.include.iter().any(fits)) && !self.exclude.iter().any(fits)
    }
}

/// Splits before decoding, so that an escaped slash stays inside its segment.
fn segments(path: &str) -> Vec<Vec<char>> {
    let decode = |segment| percent_decode_str(segment).decode_utf8_lossy().chars().collect();
    path.split('/').skip(1).map(decode).collect()
}

#[derive(Clone)]
struct Pattern(Vec<Vec<char>>);

impl Pattern {
    fn new(text: &str) -> Result<Self, String> {
        if !text.starts_with('/') {
            return Err(format!(
                "the pattern {text:?} does not start with `/`, so it matches no path"
            ));
        }
        Ok(Self(segments(text)))
    }

    fn matches(&self, path: &[Vec<char>]) -> bool {
        let segment_fits = |pattern: &Vec<char>, segment: &Vec<char>| {
            wildcard(pattern, segment, |&c| c == '*', |&wanted, &c| wanted == '?' || wanted == c)
        };
        wildcard(&self.0, path, |segment| segment == &['*', '*'], segment_fits)
    }
}

/// Matches with stars that stand for any run of items. Only the latest star is ever retried, which
/// keeps the time within the product of the lengths.
fn wildcard<T>(
    pattern: &[T],
    items: &[T],
    is_star: impl Fn(&T) -> bool,
    fits: impl Fn(&T, &T) -> bool,
) -> bool {
    let mut wanted = 0;
    let mut at = 0;
    let mut star = None;
    while let Some(item) = items.get(at) {
        match (pattern.get(wanted), star) {
            (Some(next), _) if is_star(next) => {
                wanted += 1;
                star = Some((wanted, at));
            }
            (Some(next), _) if fits(next, item) => (wanted, at) = (wanted + 1, at + 1),
            (_, Some((after_star, taken))) => {
                (wanted, at) = (after_star, taken + 1);
                star = Some((wanted, at));
            }
            (_, None) => return false,
        }
    }
    pattern[wanted..].iter().all(is_star)
}
