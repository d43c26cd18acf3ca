//! The variables of a `.env` file.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::files;
use crate::ConfigError;
use crate::cursor::Layer;
use crate::format::{dotenv, encoding};
use crate::loaded::Loaded;
use crate::place::Place;
use crate::value::Origin;
use crate::variables::{Variable, Variables};
use crate::warning::Warning;

/// Adds the file as the weakest layer so far, if it exists.
pub(crate) fn load(path: &Path, loaded: &mut Loaded) -> Result<(), ConfigError> {
    let bytes = match files::contents(path) {
        Err(error) if files::is_absence(&error) => return Ok(()),
        read => read.map_err(|error| files::unreadable(path, &error))?,
    };
    let file: Arc<str> = path.display().to_string().into();
    let text = encoding::decode(&bytes, false, &file)?.text;
    let assignments =
        dotenv::parse(&text).map_err(|(line, why)| Origin::File(file.clone(), line).fault(why))?;
    // As in a shell, the last assignment to a name wins.
    let last: BTreeMap<_, _> = assignments.into_iter().map(|it| (it.name, it)).collect();
    let unbraced = last.values().find(|it| it.unbraced_names().any(|name| last.contains_key(name)));
    loaded.warnings.extend(unbraced.map(|it| {
        let message = format!(
            "{} ({file}:{}) names another variable as `$NAME`, which stays text; write `${{NAME}}`, \
             or put the value in single quotes",
            it.name, it.line
        );
        Warning::new("unbraced-variable", message).at(Place::new(file.clone(), it.line, it.name))
    }));
    let variables = last.into_values().map(|it| {
        let mut variable =
            Variable::new(it.name.to_owned(), Ok(it.value), loaded.prefix.as_deref());
        variable.origin =
            Some(Origin::Dotenv(Arc::new(Place::new(file.clone(), it.line, it.name))));
        variable.handling.is_literal = it.is_literal;
        variable.handling.is_shell = true;
        variable
    });
    loaded.layers.push(Layer::Variables(Arc::new(Variables::new(variables.collect()))));
    loaded.files.push(file);
    Ok(())
}
