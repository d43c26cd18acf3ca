//! Module paths as text.

use beanpole_container::__private::linked;

/// Whether `module` is `root` or lies below it. Only whole segments match.
pub(crate) fn is_within(module: &str, root: &str) -> bool {
    let starts = |module: &str, root: &str| {
        module.strip_prefix(root).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    };
    // `module_path!` keeps the `r#` of a keyword, and `type_name` drops it.
    starts(module, root)
        || (module.contains('#') && starts(&module.replace("r#", ""), &root.replace("r#", "")))
}

fn crate_of(module: &str) -> &str {
    module.split("::").next().unwrap_or(module)
}

/// The full path that `path` stands for when it is written in the module `here`.
pub(crate) fn absolute(path: &str, here: &str) -> String {
    if let Some(path) = path.strip_prefix("::") {
        return path.to_owned();
    }
    let first = crate_of(path);
    // As in Rust, a module of that name hides a crate. One without beans cannot be seen from here,
    // and then the scan finds nothing either way.
    let is_local = || {
        let local = format!("{here}::{first}");
        linked::index().iter().any(|item| is_within(item.module, &local))
    };
    let is_relative = matches!(first, "self" | "super") || (first != "crate" && is_local());
    let mut segments: Vec<_> = if is_relative { here.split("::").collect() } else { Vec::new() };
    for segment in path.split("::") {
        match segment {
            "crate" => segments.push(crate_of(here)),
            "self" => {}
            "super" if segments.len() > 1 => _ = segments.pop(),
            _ => segments.push(segment),
        }
    }
    segments.join("::")
}

/// The module that defines a type, given its `type_name`.
pub(crate) fn of_type(name: &str) -> &str {
    let path = name.trim_start_matches("dyn ").split(['<', ' ']).next().unwrap_or(name);
    path.rsplit_once("::").map_or(path, |(module, _)| module)
}

/// The modules with beans that look most like `root`: those with its last segment, as after a
/// rename or a re-export, and then those that share the most with it.
pub(crate) fn nearest(root: &str) -> Vec<&'static str> {
    let mut modules: Vec<_> =
        linked::index().iter().filter(|item| !item.auto).map(|item| item.module).collect();
    modules.sort_unstable();
    modules.dedup();
    let last = root.rsplit("::").next().unwrap_or(root);
    modules.sort_by_cached_key(|module| {
        let resembles = beanpole_container::__private::nearest(last, module.split("::")).is_some();
        let has_last = module.split("::").any(|segment| segment == last);
        let shared = module.split("::").zip(root.split("::")).take_while(|(a, b)| a == b).count();
        std::cmp::Reverse((has_last, shared, resembles))
    });
    modules.truncate(5);
    modules
}
