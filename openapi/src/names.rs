//! From any text to Rust names that differ from each other.

use std::collections::{HashMap, HashSet};

use heck::{ToSnakeCase, ToUpperCamelCase};

use crate::options::Options;

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while yield";

/// Types that generated code, or a macro that it uses, names without a path.
const TYPES: &str = "BTreeMap Box Clone Copy Default Drop Err From HttpError Into None Ok Option \
    Result Self Send Sized Some String Sync Vec";

/// Methods that an `Arc` of a client would answer itself.
const METHODS: &str = "as_ref borrow clone clone_from deref drop into to_owned try_into type_id";

const MAX_LENGTH: usize = 128;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Case {
    Type,
    Variant,
    Method,
    Field,
}

/// The names that are taken in one namespace.
pub(crate) struct Scope {
    case: Case,
    options: Options,
    taken: HashSet<String>,
    /// The last number that was tried after each name.
    numbers: HashMap<String, usize>,
}

impl Scope {
    pub(crate) fn new(case: Case, options: Options) -> Self {
        Self { case, options, taken: HashSet::new(), numbers: HashMap::new() }
    }

    /// A name for `text`, with a number after it if it is taken.
    pub(crate) fn name(&mut self, text: &str) -> String {
        let stem = identifier(text, self.case, self.options);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            let gap = if matches!(self.case, Case::Type | Case::Variant) { "" } else { "_" };
            name = format!("{}{gap}{number}", stem.trim_start_matches("r#").trim_end_matches('_'));
        }
        name
    }

    /// A name for each text, whatever their order. Where texts would share one, their symbols are
    /// spelled out, and one that is the name already keeps it.
    pub(crate) fn names(&mut self, texts: &[&str]) -> Vec<String> {
        let stems: Vec<_> =
            texts.iter().map(|text| identifier(text, self.case, self.options)).collect();
        let mut uses = HashMap::<&str, usize>::new();
        for stem in &stems {
            *uses.entry(stem).or_default() += 1;
        }
        let is_shared = |index: usize| uses[stems[index].as_str()] > 1;
        let mut order: Vec<_> = (0..texts.len()).collect();
        order.sort_by_key(|&index| (stems[index] != texts[index], is_shared(index), texts[index]));
        let mut names = vec![String::new(); texts.len()];
        // Numbers are given last, so that they take no name that a text has by right.
        for may_number in [false, true] {
            for &index in &order {
                let text =
                    if is_shared(index) { spelled(texts[index]) } else { texts[index].to_owned() };
                let is_due = || {
                    may_number || !self.taken.contains(&identifier(&text, self.case, self.options))
                };
                if names[index].is_empty() && is_due() {
                    names[index] = self.name(&text);
                }
            }
        }
        names
    }
}

/// `text` as an identifier, which another text may share.
pub(crate) fn identifier(text: &str, case: Case, options: Options) -> String {
    let text: String = text.chars().take(4 * MAX_LENGTH).collect();
    let mut words = ascii_words(&text);
    if words.trim().is_empty() {
        words = ascii_words(&spelled(&text));
    }
    if options.is_revised() {
        words = with_whole_acronyms(&words);
    }
    let words = match words.trim() {
        "" => "empty".to_owned(),
        words if words.starts_with(|c: char| c.is_ascii_digit()) => format!("n{words}"),
        words => words.to_owned(),
    };
    let mut name = match case {
        Case::Type | Case::Variant => words.to_upper_camel_case(),
        Case::Method | Case::Field => words.to_snake_case(),
    };
    name.truncate(MAX_LENGTH);
    let is_in = |list: &str| list.split(' ').any(|word| word == name);
    match case {
        Case::Type if is_in(TYPES) => name + "Model",
        Case::Variant if name == "Self" => name + "Value",
        Case::Method if is_in(METHODS) => name + "_",
        Case::Method | Case::Field if is_in("self super crate") => name + "_",
        Case::Method | Case::Field if is_in(KEYWORDS) => format!("r#{name}"),
        _ => name,
    }
}

fn ascii_words(text: &str) -> String {
    deunicode::deunicode_with_tofu(text, " ").replace(|c: char| !c.is_ascii_alphanumeric(), " ")
}

/// Writes `URLs` as `Urls` and `IPv6` as `Ipv6`, which would otherwise be cut before their last capital.
fn with_whole_acronyms(words: &str) -> String {
    let mut whole = String::new();
    let mut rest = words;
    while let Some(start) = rest.find(|c: char| c.is_ascii_uppercase()) {
        let length = rest[start..].bytes().take_while(u8::is_ascii_uppercase).count();
        let (before, (capitals, after)) = (&rest[..start], rest[start..].split_at(length));
        // In `XMLIsValid`, the last capital does begin a word.
        let is_verb =
            capitals.ends_with('I') && !capitals.ends_with("API") && !capitals.ends_with("URI");
        let goes_on = match after.as_bytes() {
            [b's'] | [b's', b' ' | b'0'..=b'9', ..] | [b'v', b'0'..=b'9', ..] => true,
            [b's', b'A'..=b'Z', ..] => !is_verb,
            _ => false,
        };
        whole.push_str(before);
        if goes_on {
            whole.extend([&capitals[..1], &capitals[1..].to_ascii_lowercase()]);
        } else {
            whole.push_str(capitals);
        }
        rest = after;
    }
    whole + rest
}

fn spelled(text: &str) -> String {
    let mut words = String::new();
    for (at, character) in text.char_indices() {
        let word = match character {
            '-' if at == 0 => "minus",
            '+' => "plus",
            '<' => "lt",
            '>' => "gt",
            '=' => "eq",
            '!' => "not",
            '*' => "star",
            '/' => "slash",
            '.' => "dot",
            '@' => "at",
            '$' => "dollar",
            '#' => "hash",
            '%' => "percent",
            '&' => "and",
            '|' => "or",
            '~' => "tilde",
            '^' => "caret",
            ',' => "comma",
            ':' => "colon",
            '[' => "list",
            _ => {
                words.push(character);
                continue;
            }
        };
        words.extend([" ", word, " "]);
    }
    words
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::{Case, Options, Scope, identifier};

    #[test]
    fn a_collision_is_settled_by_spelling_and_not_by_order() {
        let texts = [
            "userId",
            "user_id",
            "user_id_2",
            "Date<",
            "Date",
            "+1",
            "-1",
            "type",
            "self",
            "größe",
        ];
        let names = [
            "user_id_3",
            "user_id",
            "user_id_2",
            "date_lt",
            "date",
            "plus_1",
            "minus_1",
            "r#type",
            "self_",
            "grosse",
        ];
        assert_eq!(Scope::new(Case::Field, Options::default()).names(&texts), names);
    }

    #[test]
    fn revision_2_keeps_an_acronym_whole() {
        let field = |text, revision| {
            identifier(text, Case::Field, Options { revision, ..Options::default() })
        };
        for (text, first, second) in [
            ("peerURLs", "peer_ur_ls", "peer_urls"),
            ("IDsToKeep", "i_ds_to_keep", "ids_to_keep"),
            ("GlobalIPv6Address", "global_i_pv6_address", "global_ipv6_address"),
            ("XMLIsValid", "xml_is_valid", "xml_is_valid"),
            ("HTTPUser", "http_user", "http_user"),
        ] {
            assert_eq!([field(text, 1), field(text, 2)], [first, second]);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Default::default() })]

        #[test]
        fn names_are_distinct_identifiers_in_any_order(
            texts in prop::collection::btree_set("[aA2_<é名 -]{0,3}|fn|Self|\\PC{0,4}", 0..12),
            case in prop::sample::select(vec![0, 1]),
        ) {
            let case = [Case::Type, Case::Field][case];
            let mut texts: Vec<_> = texts.iter().map(String::as_str).collect();
            let mut names = Scope::new(case, Options::default()).names(&texts);
            for (index, name) in names.iter().enumerate() {
                let bare = name.trim_start_matches("r#");
                prop_assert!(bare.starts_with(|c: char| c.is_ascii_alphabetic()));
                prop_assert!(bare.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'));
                prop_assert!(name != "fn" && name != "Self" && !names[..index].contains(name));
            }
            texts.reverse();
            names.reverse();
            prop_assert_eq!(Scope::new(case, Options::default()).names(&texts), names);
        }
    }
}
