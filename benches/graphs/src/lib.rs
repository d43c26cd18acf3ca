//! One graph of beans, written out for each container: a trait and a struct for each bean, with up
//! to three dependencies. Each source has a `start()` that builds every bean.

/// Who wires the graph.
#[derive(Clone, Copy, Debug)]
pub enum Wiring {
    Hand,
    Beanpole,
    Shaku,
    Dill,
    Froodi,
    Springtime,
}

/// The beans that bean `n` needs. The last bean needs all the others, directly or not.
pub fn needs(n: usize) -> Vec<usize> {
    let mut needs = if n == 0 { Vec::new() } else { vec![n - 1, n / 2, n / 3] };
    needs.dedup();
    needs
}

fn each(items: impl IntoIterator<Item = usize>, text: impl Fn(usize) -> String) -> String {
    items.into_iter().map(text).collect()
}

impl Wiring {
    /// The source of a module with `count` beans.
    pub fn source(self, count: usize) -> String {
        format!("use std::sync::Arc;\n{}{}", each(0..count, |n| self.bean(n)), self.start(count))
    }

    fn bean(self, n: usize) -> String {
        let none = String::new;
        let (on_trait, on_struct, on_field, on_impl) = match self {
            Self::Hand | Self::Froodi => ("", none(), "", ""),
            Self::Beanpole => {
                ("", format!("#[beanpole::component(implements(T{n}))]"), "#[inject]", "")
            }
            Self::Shaku => (
                "",
                format!("#[derive(shaku::Component)] #[shaku(interface = T{n})]"),
                "#[shaku(inject)]",
                "",
            ),
            Self::Dill => (
                "",
                format!(
                    "#[dill::component] #[dill::interface(dyn T{n})] #[dill::scope(dill::Singleton)]"
                ),
                "",
                "",
            ),
            Self::Springtime => (
                "#[springtime_di::injectable]",
                "#[derive(springtime_di::Component)]".to_owned(),
                "",
                "#[springtime_di::component_alias]",
            ),
        };
        let bounds = if let Self::Shaku = self { "shaku::Interface" } else { "Send + Sync" };
        let fields = each(needs(n), |need| match self {
            Self::Froodi => format!("d{need}: Arc<Box<dyn T{need}>>, "),
            Self::Springtime => format!("d{need}: Arc<dyn T{need} + Send + Sync>, "),
            _ => format!("{on_field} d{need}: Arc<dyn T{need}>, "),
        });
        // With one name for all, rustc's search for a method takes time quadratic in the traits.
        let sum = each(needs(n), |need| format!(" + self.d{need}.id{need}()"));
        format!(
            "{on_trait} pub trait T{n}: {bounds} {{ fn id{n}(&self) -> usize; fn sum{n}(&self) -> usize; }}\n\
             {on_struct} pub struct B{n} {{ {fields} }}\n\
             {on_impl} impl T{n} for B{n} {{ fn id{n}(&self) -> usize {{ {n} }} fn sum{n}(&self) -> usize {{ 1{sum} }} }}\n"
        )
    }

    fn start(self, count: usize) -> String {
        let (all, last) = (0..count, count - 1);
        let (ty, body) = match self {
            Self::Hand => {
                let bean = |n| {
                    let fields = each(needs(n), |need| format!("d{need}: b{need}.clone(), "));
                    format!("let b{n}: Arc<dyn T{n}> = Arc::new(B{n} {{ {fields} }});\n")
                };
                (format!("Arc<dyn T{last}>"), format!("{}b{last}", each(all, bean)))
            }
            Self::Beanpole => (
                "beanpole::Container".to_owned(),
                "App::builder().without_config_files().build().unwrap()".to_owned(),
            ),
            Self::Shaku => ("Module".to_owned(), "Module::builder().build()".to_owned()),
            Self::Dill => (
                "dill::Catalog".to_owned(),
                format!(
                    "let mut it = dill::Catalog::builder(); {} let it = it.build(); \
                     it.get_one::<dyn T{last}>().unwrap(); it",
                    each(all, |n| format!("it.add::<B{n}>();"))
                ),
            ),
            Self::Froodi => {
                let provider = |n| {
                    let inputs = each(needs(n), |it| {
                        format!("froodi::Inject(d{it}): froodi::Inject<Box<dyn T{it}>>, ")
                    });
                    let fields = each(needs(n), |need| format!("d{need}, "));
                    format!(
                        "provide(|{inputs}| Ok(Box::new(B{n} {{ {fields} }}) as Box<dyn T{n}>)),\n"
                    )
                };
                let body = format!(
                    "let it = froodi::Container::new(froodi::registry! {{ scope(froodi::DefaultScope::App) [{}] }}); \
                     it.get::<Box<dyn T{last}>>().unwrap(); it",
                    each(all, provider)
                );
                ("froodi::Container".to_owned(), body)
            }
            Self::Springtime => (
                "springtime_di::factory::ComponentFactory".to_owned(),
                format!(
                    "use springtime_di::instance_provider::TypedComponentInstanceProvider; \
                     let mut it = springtime_di::factory::ComponentFactoryBuilder::new().unwrap().build(); \
                     it.primary_instance_typed::<dyn T{last} + Send + Sync>().unwrap(); it"
                ),
            ),
        };
        let items = match self {
            Self::Beanpole => "#[beanpole::enable_scan] pub struct App;".to_owned(),
            Self::Shaku => format!(
                "shaku::module! {{ pub Module {{ components = [{}], providers = [] }} }}",
                each(0..count, |n| format!("B{n}, "))
            ),
            _ => String::new(),
        };
        format!("{items}\npub fn start() -> {ty} {{\n{body}\n}}\n")
    }
}

/// For a build script: writes `graphs.rs`, with a module of 200 beans for each wiring. froodi
/// gets 20, because its registry is one nested type, and 200 take minutes to compile. So does every
/// debug build, which is only linted. Each module calls its middle bean's trait `Middle`.
pub fn write_modules(wirings: &[Wiring]) -> std::io::Result<()> {
    let is_timed = std::env::var("PROFILE").is_ok_and(|profile| profile == "release");
    let module = |wiring: &Wiring| {
        let name = format!("by_{wiring:?}").to_lowercase();
        let count = if is_timed && !matches!(wiring, Wiring::Froodi) { 200 } else { 20 };
        let (source, middle) = (wiring.source(count), count / 2);
        format!(
            "#[allow(clippy::all, unused)]\npub mod {name} {{\n{source}pub use T{middle} as Middle;\n}}\n"
        )
    };
    let out = std::path::PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
    println!("cargo::rerun-if-changed=build.rs");
    std::fs::write(out.join("graphs.rs"), wirings.iter().map(module).collect::<String>())
}
