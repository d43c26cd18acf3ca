//! `embed_migrations!`.

use std::path::Path;
use std::{fs, io};

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, LitStr};

pub fn migrations(input: TokenStream) -> TokenStream {
    expand(input).unwrap_or_else(|error| error.to_compile_error())
}

fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let literal: LitStr = syn::parse2(input)?;
    let refuse = |message: String| Error::new(literal.span(), message);
    let given = literal.value();
    let root = super::file::locate(&given);

    let mut paths = Vec::new();
    for folder in ["", "sqlite/", "postgres/", "mysql/"] {
        if folder.is_empty() || root.join(folder).is_dir() {
            let names = sql_files(&root.join(folder)).map_err(|error| {
                refuse(format!("cannot read `{given}` beside Cargo.toml: {error}"))
            })?;
            if let Some(name) = names.iter().find(|name| !is_versioned(name)) {
                return Err(refuse(format!(
                    "`{folder}{name}` is not named like `1_create_users.sql`"
                )));
            }
            paths.extend(names.iter().map(|name| format!("{folder}{name}")));
        }
    }
    if paths.is_empty() {
        return Err(refuse(format!("`{given}` holds no `.sql` file")));
    }
    paths.sort();
    // Through `include_str!`, so that cargo rebuilds when a file changes.
    let files = paths.iter().map(|path| root.join(path).to_string_lossy().into_owned());
    let module = crate::paths::sql();
    Ok(quote!(#module::__private::embedded(&[#((#paths, ::core::include_str!(#files))),*])))
}

fn sql_files(folder: &Path) -> io::Result<Vec<String>> {
    let names =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    names.filter(|name| !name.as_ref().is_ok_and(|name: &String| !name.ends_with(".sql"))).collect()
}

fn is_versioned(name: &str) -> bool {
    name.split_once('_').is_some_and(|(version, _)| version.parse::<i64>().is_ok())
}
