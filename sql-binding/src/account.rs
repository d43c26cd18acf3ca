//! Who logs in to a server, as a URL and the keys beside it say.

use percent_encoding::percent_decode_str;
use url::Url;

/// No `Debug`: it holds a password.
#[derive(Clone, Default)]
pub(crate) struct Account {
    pub(crate) username: Option<String>,
    pub(crate) password: Option<String>,
}

impl Account {
    /// What a server's URL itself says.
    pub(crate) fn of_url(url: &str) -> Self {
        let Ok(url) = Url::parse(url) else { return Self::default() };
        let part = |parameter: &str, before_host: Option<&str>| {
            // Only PostgreSQL's URLs have these parameters.
            let pairs = url.query_pairs().filter(|_| url.scheme().starts_with("postgres"));
            let in_query = pairs.filter(|(key, _)| key == parameter).last().map(|pair| pair.1);
            let before_host = before_host.map(|text| percent_decode_str(text).decode_utf8_lossy());
            in_query.or(before_host).filter(|text| !text.is_empty()).map(String::from)
        };
        Self {
            username: part("user", Some(url.username())),
            password: part("password", url.password()),
        }
    }

    /// Takes what it lacks from `other`.
    pub(crate) fn or(self, other: &Self) -> Self {
        Self {
            username: self.username.or_else(|| other.username.clone()),
            password: self.password.or_else(|| other.password.clone()),
        }
    }
}

/// Whether a password seems to have been pasted into the URL with one of these characters in it.
pub(crate) fn password_has(url: &str, characters: &[char]) -> bool {
    let password = || Some(url.split_once("://")?.1.rsplit_once('@')?.0.split_once(':')?.1);
    // An `@` can also stand in a parameter, as in `db:5432/shop?user=ada@example`.
    let is_query = |text: &str| ["user=", "password="].iter().any(|key| text.contains(key));
    password().is_some_and(|password| password.contains(characters) && !is_query(password))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_account_of_a_url() {
        for (url, username, password) in [
            ("postgres://db/shop", None, None),
            ("postgres://ada@db/shop", Some("ada"), None),
            ("postgres://a%40b:p%2F+%25@db/shop", Some("a@b"), Some("p/+%")),
            ("postgres://ada:@db/shop?password=p%26", Some("ada"), Some("p&")),
            ("postgresql:///shop?host=/run&user=ada", Some("ada"), None),
            ("mysql://:p@db/shop?user=ada", None, Some("p")),
            ("postgres://ada:p/q@db/shop", None, None),
        ] {
            let account = Account::of_url(url);
            let found = (account.username.as_deref(), account.password.as_deref());
            assert_eq!(found, (username, password), "{url}");
        }
    }
}
