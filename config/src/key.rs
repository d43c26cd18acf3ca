//! Property keys: `pool.max-size`, `nodes[0].url`, `hosts[example.org]`.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Segment<'a> {
    Name(&'a str),
    Index(usize),
}

/// Splits a key. Any text is a key: a bracket that never closes is part of a name.
pub fn segments(key: &str) -> Vec<Segment<'_>> {
    let mut segments = Vec::new();
    let last_close = key.rfind(']').unwrap_or(0);
    let mut at = 0;
    while at < key.len() {
        let rest = &key[at..];
        if at < last_close
            && let Some((inside, _)) = rest.strip_prefix('[').and_then(|it| it.split_once(']'))
        {
            let index = inside.parse().ok().filter(|_| inside.bytes().all(|b| b.is_ascii_digit()));
            segments.push(index.map_or(Segment::Name(inside), Segment::Index));
            at += inside.len() + 2;
        } else {
            let ends = |&(i, c): &(usize, char)| c == '.' || (c == '[' && at + i < last_close);
            let length = rest.char_indices().find(ends).map_or(rest.len(), |(i, _)| i);
            segments.push(Segment::Name(&rest[..length]));
            at += length;
        }
        if key[at..].starts_with('.') {
            at += 1;
            if at == key.len() {
                segments.push(Segment::Name(""));
            }
        }
    }
    segments
}

/// The characters that decide whether two names are one: case, `-` and `_` do not count.
pub fn significant(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| !matches!(c, '-' | '_')).flat_map(char::to_lowercase)
}

pub fn canonical(name: &str) -> String {
    significant(name).collect()
}

pub fn same(a: &str, b: &str) -> bool {
    significant(a).eq(significant(b))
}

pub fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

/// Whether `key` is `prefix` or lies below it.
pub fn is_under(key: &str, prefix: &str) -> bool {
    let (key, prefix) = (segments(key), segments(prefix));
    key.len() >= prefix.len()
        && key.iter().zip(&prefix).all(|pair| match pair {
            (Segment::Name(a), Segment::Name(b)) => same(a, b),
            (a, b) => a == b,
        })
}

/// The segments of a key inside a table. There, even an empty key is one step down.
pub fn steps(key: &str) -> Vec<Segment<'_>> {
    if key.is_empty() { vec![Segment::Name("")] } else { segments(key) }
}
