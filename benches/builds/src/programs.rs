//! Programs of 20 traits with 10 methods each, declared or written by hand. Each trait has a record
//! of its own, and returns it alone, in an `Option` and in a `Vec`.

const TRAITS: usize = 20;
const METHODS: usize = 10;

/// The return type of a method.
fn output(record: usize, method: usize) -> String {
    [format!("R{record}"), format!("Option<R{record}>"), format!("Vec<R{record}>")][method % 3]
        .clone()
}

fn methods(method: impl Fn(usize) -> String) -> String {
    (0..METHODS).map(method).collect()
}

/// `item` gives a trait with what goes with it, and `bean` an expression that keeps its code.
fn program(item: impl Fn(usize) -> String, bean: impl Fn(usize) -> String) -> String {
    let (items, beans): (String, String) =
        (0..TRAITS).map(|t| (item(t), format!("std::hint::black_box({});\n", bean(t)))).unzip();
    format!(
        "#![allow(warnings)]\nuse beanpole::prelude::*;\nuse std::sync::Arc;\n{items}fn main() {{\n{beans}}}\n"
    )
}

fn record(derive: &str, t: usize) -> String {
    format!("#[derive({derive})]\nstruct R{t} {{ id: i64, name: String, note: Option<String> }}\n")
}

fn signature(t: usize, m: usize, error: &str, [first, second]: [&str; 2]) -> String {
    format!(
        "async fn m{m}(&self, {first} id: i64, {second} name: &str) -> Result<{}, {error}>",
        output(t, m)
    )
}

fn declared(t: usize) -> String {
    format!("Container::builder().add::<dyn T{t}>()")
}

/// A trait whose implementation holds a `state`, and has these bodies.
fn by_hand(t: usize, error: &str, state: &str, body: impl Fn(usize) -> String) -> String {
    let signature = |m| signature(t, m, error, [""; 2]);
    let (declarations, bodies) = (
        methods(|m| format!("{};\n", signature(m))),
        methods(|m| format!("{} {{ {} }}\n", signature(m), body(m))),
    );
    format!(
        "#[async_trait]\ntrait T{t}: Send + Sync {{\n{declarations}}}\nstruct I{t}({state});\n\
         #[async_trait]\nimpl T{t} for I{t} {{\n{bodies}}}\n"
    )
}

fn constructor(t: usize) -> String {
    format!("(|state| Arc::new(I{t}(state))) as fn(_) -> Arc<dyn T{t}>")
}

fn select(t: usize, m: usize, [id, name]: [&str; 2]) -> String {
    format!("\"SELECT id, name, note FROM t{t} WHERE id = {id} + {m} AND name = {name}\"")
}

pub fn mappers(databases: &str) -> String {
    let method = |t, m| {
        let signature = signature(t, m, "beanpole::sql::SqlError", [""; 2]);
        format!("#[select({})]\n{signature};\n", select(t, m, ["#{id}", "#{name}"]))
    };
    let item = |t| {
        let methods = methods(|m| method(t, m));
        format!("{}#[mapper({databases})]\ntrait T{t} {{\n{methods}}}\n", record("Record", t))
    };
    program(item, declared)
}

pub fn sqlx() -> String {
    let body = |t, m: usize| {
        let (text, fetch) = (select(t, m, ["$1", "$2"]), ["one", "optional", "all"][m % 3]);
        format!("sqlx::query_as({text}).bind(id).bind(name).fetch_{fetch}(&self.0).await")
    };
    let item =
        |t| record("sqlx::FromRow", t) + &by_hand(t, "sqlx::Error", "sqlx::PgPool", |m| body(t, m));
    program(item, constructor)
}

pub fn clients() -> String {
    let method = |t, m| {
        let signature = signature(t, m, "beanpole::http::HttpError", ["#[path]", "#[query]"]);
        format!("#[get(\"t{t}/m{m}/{{id}}\")]\n{signature};\n")
    };
    let item = |t| {
        let (record, methods) = (record("serde::Deserialize", t), methods(|m| method(t, m)));
        format!("{record}#[http_client(base_url = \"${{url}}\")]\ntrait T{t} {{\n{methods}}}\n")
    };
    program(item, declared)
}

pub fn reqwest() -> String {
    let body = |t, m| {
        format!(
            "let request = self.0.get(format!(\"{{}}/t{t}/m{m}/{{id}}\", URL)).query(&[(\"name\", name)]);\n\
             Ok(serde_json::from_slice(&request.send().await?.error_for_status()?.bytes().await?)?)"
        )
    };
    let item = |t| {
        record("serde::Deserialize", t)
            + &by_hand(t, "beanpole::BoxError", "reqwest::Client", |m| body(t, m))
    };
    program(item, constructor) + "const URL: &str = \"http://localhost\";\n"
}

/// One of ten modules of an application, with 20 components and a mapper or a client. Each `edit`
/// changes a default of its first component, and moves the others down a line.
pub fn module(t: usize, edit: usize) -> String {
    let method = |m| {
        if t.is_multiple_of(2) {
            let signature = signature(t, m, "beanpole::sql::SqlError", [""; 2]);
            format!("#[select({})]\n{signature};\n", select(t, m, ["#{id}", "#{name}"]))
        } else {
            let signature = signature(t, m, "beanpole::http::HttpError", ["#[path]", "#[query]"]);
            format!("#[get(\"t{t}/m{m}/{{id}}\")]\n{signature};\n")
        }
    };
    let (derive, attribute) = if t.is_multiple_of(2) {
        ("Record", "mapper(sqlite)")
    } else {
        ("serde::Deserialize", "http_client(base_url = \"http://localhost\")")
    };
    let component = |b: usize| {
        let (need, default, gap) = match b {
            0 => (format!("dyn T{t}"), edit, "\n".repeat(edit)),
            _ => (format!("B{}", b / 2), 1, String::new()),
        };
        format!(
            "#[component]\nstruct B{b} {{ #[inject] need: Arc<{need}>, \
             #[value(\"${{m{t}.b{b}.size:{default}}}\")] size: u32 }}\n{gap}"
        )
    };
    format!(
        "use beanpole::prelude::*;\nuse std::sync::Arc;\n{}#[{attribute}]\ntrait T{t} {{\n{}}}\n{}",
        record(derive, t),
        methods(method),
        String::from_iter((0..20).map(component))
    )
}

/// The root of the application that has so many of those modules.
pub fn application(modules: usize) -> String {
    let modules: String = (0..modules).map(|t| format!("mod m{t};\n")).collect();
    format!(
        "#![allow(warnings)]\n{modules}#[beanpole::enable_scan]\nstruct App;\n\
         #[beanpole::application]\nfn app() -> beanpole::ContainerBuilder {{\n\
         App::builder().property(\"datasource.url\", \"sqlite::memory:\")\n}}\n\
         fn main() {{ drop(app().start()); }}\n"
    )
}
