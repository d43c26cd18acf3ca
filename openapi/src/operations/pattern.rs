//! What a parameter's `pattern` says about slashes.

/// Whether every text that the regular expression matches has a `/`.
pub(crate) fn demands_slash(pattern: &str) -> bool {
    /// The whole pattern, or a group in it.
    #[derive(Default)]
    struct Group {
        an_earlier_branch_lacks_it: bool,
        this_branch_has_it: bool,
    }

    let demands = |group: &Group| group.this_branch_has_it && !group.an_earlier_branch_lacks_it;
    let mut outer = Vec::new();
    let mut group = Group::default();
    let mut rest = pattern.chars();
    while let Some(sign) = rest.next() {
        let is_slash = match sign {
            '\\' => rest.next() == Some('/'),
            '[' => {
                while let Some(inside) = rest.next().filter(|inside| *inside != ']') {
                    if inside == '\\' {
                        rest.next();
                    }
                }
                false
            }
            '(' => {
                let is_lookaround = ["?!", "?<!"].iter().any(|it| rest.as_str().starts_with(it));
                let inner = Group { an_earlier_branch_lacks_it: is_lookaround, ..Group::default() };
                outer.push(std::mem::replace(&mut group, inner));
                continue;
            }
            '|' => {
                group = Group { an_earlier_branch_lacks_it: !demands(&group), ..Group::default() };
                continue;
            }
            ')' => demands(&std::mem::replace(&mut group, outer.pop().unwrap_or_default())),
            _ => sign == '/',
        };
        let is_optional = ["?", "*", "{0"].iter().any(|it| rest.as_str().starts_with(it));
        group.this_branch_has_it |= is_slash && !is_optional;
    }
    demands(&group)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::demands_slash;

    #[test]
    fn only_a_slash_that_every_match_has_counts() {
        for pattern in ["^shelves/[^/]+$", r"a\/b", "(a/b|c/d)+", "(?:x/)y|z/", "a(/b){1,3}"] {
            assert!(demands_slash(pattern), "{pattern}");
        }
        for pattern in ["[^/]+", r"[\]/]", "a(/b)*", "a/?", "a/b|c", "(?!/)a", "(/b){0,3}", ")("] {
            assert!(!demands_slash(pattern), "{pattern}");
        }
    }

    proptest! {
            #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Default::default() })]

            #[test]
            fn a_branch_without_one_ends_the_demand(pattern in r"(a|/|\||\(a/\)|\[/\]|\*|\\\(){0,8}") {
    let either = format!("{pattern}|a");
    let group = format!("({pattern})/");
                prop_assert!(!demands_slash(&either) && demands_slash(&group));
            }
        }
}
