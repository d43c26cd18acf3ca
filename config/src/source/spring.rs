//! Spring's keys that ask for something that is done differently here, or not at all.

use crate::cursor::Content;
use crate::store::PropertyStore;
use crate::warning::Warning;

pub(crate) const CODE: &str = "spring-key";

const FOLDER: &str = "name the folder of the `application*` files with `beanpole.config-dir`";
const KEYS: &[(&str, &str)] = &[
    ("spring.profiles.active", "use `beanpole.profiles`, or BEANPOLE_PROFILES"),
    ("spring.profiles.default", "use `beanpole.profiles` in the base file"),
    ("spring.profiles.include", "use `beanpole.profiles` or `beanpole.profile-groups`"),
    ("spring.profiles.group", "use `beanpole.profile-groups`"),
    (
        "spring.config.import",
        "use `beanpole.secrets-dir`, `beanpole.config-dir`, or the builder's `dotenv` or `source`",
    ),
    ("spring.config.location", FOLDER),
    ("spring.config.additional-location", FOLDER),
    ("spring.config.name", FOLDER),
    ("spring.application.json", "set each key as a variable, or use the builder's `source`"),
];

/// A warning for each such key that is set, unless the program has read it for itself.
pub(crate) fn warnings(store: &PropertyStore) -> impl Iterator<Item = Warning> {
    KEYS.iter().filter_map(|(key, ours)| {
        let cursor = store.cursor(key);
        let origin = cursor.parts.iter().find_map(|part| match part.content {
            Content::Node(node) => {
                Some(node.find_value(&mut |it| !it.is_read() && !it.is_null())?.origin())
            }
            Content::Variable(variable, _) => (!variable.is_read()).then(|| variable.origin()),
        })?;
        let message = format!("`{key}` ({origin}) is Spring's, and has no effect; {ours}");
        Some(Warning::new(CODE, message).at(origin.place(key)))
    })
}
