//! Property keys: `pool.max-size`, `nodes[0].url`, `hosts[example.org]`.
//!
//! There are two ways for names to be equal. The names of fields are [`same`] when their letters
//! are. The keys of a map are data, and one only if they have the [`same_words`].

/// One level of a key, and how it was written.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    /// Without its brackets.
    pub name: &'a str,
    pub is_bracketed: bool,
    /// Whether it follows the step before it with no dot.
    pub is_dotless: bool,
}

impl Step<'_> {
    pub(crate) fn index(&self) -> Option<usize> {
        let is_digits = self.is_bracketed && self.name.bytes().all(|byte| byte.is_ascii_digit());
        is_digits.then(|| self.name.parse().ok())?
    }
}

/// Splits a key. Any text is a key: a bracket that never closes is part of a name.
pub(crate) fn steps(key: &str) -> Vec<Step<'_>> {
    let mut steps = Vec::new();
    let last_close = key.bytes().rposition(|byte| byte == b']').unwrap_or(0);
    let mut at = 0;
    let mut is_dotless = false;
    while at < key.len() {
        let rest = &key[at..];
        if at < last_close
            && let Some((name, _)) = rest.strip_prefix('[').and_then(|it| it.split_once(']'))
        {
            steps.push(Step { name, is_bracketed: true, is_dotless });
            at += name.len() + 2;
        } else {
            let ends =
                |(i, byte): (usize, u8)| byte == b'.' || (byte == b'[' && at + i < last_close);
            let length = rest.bytes().enumerate().position(ends).unwrap_or(rest.len());
            steps.push(Step { name: &rest[..length], is_bracketed: false, is_dotless });
            at += length;
        }
        is_dotless = !key[at..].starts_with('.');
        if !is_dotless {
            at += 1;
            if at == key.len() {
                steps.push(EMPTY);
            }
        }
    }
    steps
}

/// The step of a key that is empty, or that ends in a dot.
pub(crate) const EMPTY: Step<'static> = Step { name: "", is_bracketed: false, is_dotless: false };

/// The characters that decide whether two names are one: case, `-` and `_` do not count.
fn significant(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| !matches!(c, '-' | '_')).flat_map(char::to_lowercase)
}

/// The same for an ASCII name, as nearly all are, and many times faster.
fn significant_bytes(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().filter(|byte| !matches!(byte, b'-' | b'_')).map(|byte| byte.to_ascii_lowercase())
}

pub(crate) fn canonical(name: &str) -> String {
    if !name.is_ascii() {
        return significant(name).collect();
    }
    let mut bytes = Vec::with_capacity(name.len());
    bytes.extend(significant_bytes(name));
    String::from_utf8(bytes).unwrap_or_default()
}

/// A number that is the same for keys with the same [`letters`], to be fed to a hasher.
pub(crate) fn fingerprint(key: &str) -> u64 {
    let add = |sum: u64, c: u64| (sum.rotate_left(5) ^ c).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    if key.is_ascii() {
        significant_bytes(key).filter(|byte| *byte != b'.').map(u64::from).fold(0, add)
    } else {
        letters(key).map(u64::from).fold(0, add)
    }
}

/// The [`significant`] characters less the dots, which is all that a variable has to get right.
pub(crate) fn letters(key: &str) -> impl Iterator<Item = char> {
    significant(key).filter(|c| *c != '.')
}

pub(crate) fn same(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() {
        significant_bytes(a).eq(significant_bytes(b))
    } else {
        significant(a).eq(significant(b))
    }
}

/// Whether two names spell the same words, as `max-size`, `MAX_SIZE` and `maxSize` do. `ann-a` and
/// `anna` do not, nor do `-1` and `1`.
pub(crate) fn same_words(a: &str, b: &str) -> bool {
    // A capital may start a word, as in `maxSize`, or not, as in `GitHub`.
    a == b || [true, false].into_iter().any(|humps| words(a, humps) == words(b, humps))
}

/// `name` in lower case, with `-` between its words.
pub(crate) fn words(name: &str, split_at_humps: bool) -> String {
    let mut words = String::with_capacity(name.len());
    let mut before = ' ';
    let mut chars = name.chars().peekable();
    while let Some(c) = chars.next() {
        let after = chars.peek().copied().unwrap_or(' ');
        let is_hump = c.is_uppercase()
            && before.is_alphanumeric()
            && (!before.is_uppercase() || after.is_lowercase());
        if c == '_' && before.is_alphanumeric() && after.is_alphanumeric() {
            words.push('-');
        } else {
            if split_at_humps && is_hump {
                words.push('-');
            }
            words.extend(c.to_lowercase());
        }
        before = c;
    }
    words
}

pub(crate) fn join(path: &str, name: &str) -> String {
    let mut key = String::with_capacity(path.len() + 1 + name.len());
    key.extend([path, if path.is_empty() { "" } else { "." }, name]);
    key
}

/// Whether `key` is `prefix` or lies below it.
pub fn is_under(key: &str, prefix: &str) -> bool {
    let key = steps(key);
    let prefix = steps(prefix);
    key.len() >= prefix.len()
        && key.iter().zip(&prefix).all(|(a, b)| match (a.index(), b.index()) {
            (None, None) => same(a.name, b.name),
            (a, b) => a == b,
        })
}
