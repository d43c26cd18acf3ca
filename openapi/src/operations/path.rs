//! From a path of the description to a template that holds only text and variables.

use std::collections::HashSet;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

/// What a template gives a meaning to, or cannot hold.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'\\').add(b'{').add(b'}');

pub(crate) struct Path<'p> {
    /// Each text, and the variable that follows it.
    pieces: Vec<(&'p str, Option<&'p str>)>,
    /// The pairs that the path has after a `?`.
    query: Vec<&'p str>,
    /// The names and variables of the pairs that are written `name={variable}`.
    pub query_variables: Vec<(&'p str, &'p str)>,
}

impl<'p> Path<'p> {
    /// A fragment only tells two operations on one path apart, and is never sent.
    pub(crate) fn parse(path: &'p str) -> Self {
        let path = path.split('#').next().unwrap_or_default();
        // `{?a,b}` lists query parameters, which the operation declares too.
        let path = path.split("{?").next().unwrap_or_default();
        let (mut rest, pairs) = path.split_once('?').unwrap_or((path, ""));
        let mut pieces = Vec::new();
        while let Some((text, (variable, after))) =
            rest.split_once('{').and_then(|(text, after)| Some((text, after.split_once('}')?)))
        {
            pieces.push((text, Some(variable)));
            rest = after;
        }
        pieces.push((rest, None));
        let mut query = Vec::new();
        let mut query_variables = Vec::new();
        for pair in pairs.split('&').filter(|pair| !pair.is_empty()) {
            match pair.strip_suffix('}').and_then(|pair| pair.split_once("={")) {
                Some(named) => query_variables.push(named),
                None => query.push(pair),
            }
        }
        Self { pieces, query, query_variables }
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &'p str> {
        self.pieces.iter().filter_map(|(_, variable)| *variable)
    }

    /// Whether a `..` would lead out of the base URL's path.
    pub(crate) fn climbs(&self) -> bool {
        // In `{base}..{head}`, the dots are not a segment.
        let path = self.pieces.iter().map(|(text, _)| *text).collect::<Vec<_>>().join("v");
        let mut segments = path.split('/');
        segments.any(|segment| segment.to_ascii_lowercase().replace("%2e", ".") == "..")
    }

    /// Leaves out the pairs with one of these names.
    pub(crate) fn without_pairs(&mut self, names: &HashSet<&str>) {
        self.query.retain(|pair| !names.contains(pair.split('=').next().unwrap_or_default()));
    }

    /// It starts with `/`, so it cannot name another host. `rename` gives each variable's argument.
    pub(crate) fn template(&self, rename: impl Fn(&str) -> String) -> String {
        let mut template = String::new();
        for (text, variable) in &self.pieces {
            template.extend(utf8_percent_encode(text, ESCAPED));
            if let Some(variable) = variable {
                if template.ends_with('$') {
                    template.pop();
                    template.push_str("%24");
                }
                template.extend(["{", &rename(variable), "}"]);
            }
        }
        if !self.query.is_empty() {
            template.push('?');
            template.extend(utf8_percent_encode(&self.query.join("&"), ESCAPED));
        }
        format!("/{}", template.trim_start_matches('/'))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Path;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_template_holds_only_text_and_its_variables(path in r"(\{a\}|http://|[${}/?#=&\\é\n a]){0,10}") {
            let parsed = Path::parse(&path);
            let template = parsed.template(|_| "v".to_owned());
            prop_assert!(template.starts_with('/') && !template.contains("${"), "{}", template);
            prop_assert_eq!(template.matches("{v}").count(), parsed.variables().count());
            let text = template.replace("{v}", "");
            let is_plain = |c: char| c.is_ascii_graphic() && !"{}#\\".contains(c);
            prop_assert!(text.chars().all(is_plain));
        }
    }
}
