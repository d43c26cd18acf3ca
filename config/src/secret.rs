//! Keeping secrets out of messages.

use std::cell::LazyCell;

use super::key;

/// Stands for a secret in a key. It is one of the [`WORDS`], so that key's value is hidden too.
pub(crate) const IN_KEY: &str = "<secret>";
const HIDDEN: &str = "***";
const LONGEST_SHOWN: usize = 60;
const WORDS: &[&str] = &[
    "pass",
    "pwd",
    "secret",
    "token",
    "key",
    "credential",
    "auth",
    "signature",
    "cookie",
    "private",
    "salt",
];

/// The bytes that a word starts with. Every value that is read has its key searched.
const INITIALS: [bool; 256] = {
    let mut initials = [false; 256];
    let mut at = 0;
    while at < WORDS.len() {
        initials[WORDS[at].as_bytes()[0] as usize] = true;
        at += 1;
    }
    initials
};

/// Whether the name of a key, header or parameter suggests a credential. An author is none, though
/// an authorization is.
pub fn is_secret(key: &str) -> bool {
    let written = key;
    let key = key::canonical(key);
    // The letters of `auth_org` spell an author too.
    let has_auth = LazyCell::new(|| key::words(written, true).replace('_', "-").contains("auth-"));
    let is_author =
        |rest: &[u8]| rest.starts_with(b"author") && !rest.starts_with(b"authori") && !*has_auth;
    let starts_word = |rest: &[u8]| {
        INITIALS[usize::from(rest[0])] && WORDS.iter().any(|word| rest.starts_with(word.as_bytes()))
    };
    (0..key.len()).map(|at| &key.as_bytes()[at..]).any(|rest| starts_word(rest) && !is_author(rest))
}

/// Whether the text holds credentials, whatever its key: a URL with user info or a query, or a
/// connection string with `password=`.
pub(crate) fn holds_credentials(text: &str) -> bool {
    if !text.bytes().any(|byte| matches!(byte, b'=' | b'@')) {
        return false;
    }
    let before_last_equals = text.rsplit_once('=').map_or("", |(before, _)| before);
    let before_last_at = text.rsplit_once('@').map_or("", |(before, _)| before);
    is_secret(before_last_equals) || before_last_at.contains(':')
}

/// Whether what stands between these texts is a credential: a URL's password, or what follows a
/// word such as `Bearer` or `token=`.
pub(crate) fn is_credential_between(before: &str, after: &str) -> bool {
    const NEAR: usize = 200;
    let before = &before[before.floor_char_boundary(before.len().saturating_sub(NEAR))..];
    let after = &after[..after.floor_char_boundary(NEAR)];
    let label = before.strip_suffix('=').and_then(|it| it.rsplit(['?', '&', ';', ' ']).next());
    label.is_some_and(is_secret)
        || ["Bearer ", "Basic "].iter().any(|scheme| before.ends_with(scheme))
        || (after.starts_with('@') && before.contains("://"))
}

/// A value as a message may show it.
pub(crate) fn shown(text: &str, secret: bool) -> String {
    if secret || holds_credentials(text) {
        return "a value that is hidden".to_owned();
    }
    let short: String = text.chars().take(LONGEST_SHOWN).flat_map(char::escape_debug).collect();
    format!("`{short}{}`", if text.chars().nth(LONGEST_SHOWN).is_some() { ".." } else { "" })
}

/// A value as a list of settings may show it. An empty one hides nothing.
pub(crate) fn redacted(text: String, secret: bool) -> String {
    if (secret && !matches!(&*text, "" | "[]")) || holds_credentials(&text) {
        HIDDEN.to_owned()
    } else {
        text
    }
}

/// `message` without any of `secrets`.
pub(crate) fn scrubbed(message: &str, secrets: &[String]) -> String {
    let forms = secrets.iter().flat_map(|text| [text.clone(), text.escape_debug().to_string()]);
    let forms = forms.filter(|text| !text.is_empty());
    without_url_passwords(&forms.fold(message.to_owned(), |rest, text| rest.replace(&text, HIDDEN)))
}

/// `text` with the password of each URL in it hidden.
pub fn without_url_passwords(text: &str) -> String {
    let words = text.split_inclusive(char::is_whitespace).map(|word| {
        let hidden = word.split_once("://").and_then(|(scheme, rest)| {
            let (user_info, host) = rest.rsplit_once('@')?;
            let (user, _) = user_info.split_once(':')?;
            Some(format!("{scheme}://{user}:{HIDDEN}@{host}"))
        });
        hidden.unwrap_or_else(|| word.to_owned())
    });
    words.collect()
}
