//! Why no single bean could be chosen, and what to do about it.

use std::collections::HashSet;

use beanpole_config::__private::near;

use super::choice::Miss;
use super::graph::Graph;
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;
use crate::wiring::NodeId;
use crate::{Definition, linked};

/// The most would-be candidates of one sort that a problem lists.
const MAX_ROWS: usize = 8;

impl Graph {
    pub(crate) fn headline(
        &self,
        key: TypeKey,
        qualifier: Option<&str>,
        miss: &Miss<NodeId>,
    ) -> Problem {
        let named = qualifier.map(|name| format!(" named {name:?}")).unwrap_or_default();
        let (kind, message) = match miss {
            Miss::None => {
                (ProblemKind::Missing, format!("missing bean: nothing provides `{key}`{named}"))
            }
            Miss::Several(beans) if beans.iter().all(|&bean| self.definitions[bean].primary) => (
                ProblemKind::SeveralPrimaries,
                format!("several primaries: {} beans are the primary `{key}`{named}", beans.len()),
            ),
            Miss::Several(beans) => (
                ProblemKind::Ambiguous,
                format!("ambiguous bean: {} beans provide `{key}`{named}", beans.len()),
            ),
        };
        Problem::new(kind, message)
    }

    /// Adds the candidates, or those that might have been, and a fix.
    pub(crate) fn add_help(
        &self,
        mut problem: Problem,
        key: TypeKey,
        qualifier: Option<&str>,
        miss: &Miss<NodeId>,
        fully: bool,
    ) -> Problem {
        let Miss::Several(beans) = miss else {
            let fix = fully.then(|| self.would_be(&mut problem, key, qualifier)).flatten();
            let supply = match qualifier {
                None => format!("supply one with `.instance::<{key}>(..)`"),
                Some(name) => format!("give a bean `qualifier = {name:?}`"),
            };
            return problem.help(match fix {
                Some(fix) => format!("{fix}, or {supply}"),
                None if qualifier.is_some() => supply,
                None if is_generic_component(key) => {
                    format!(
                        "add this use of a generic component with `.add::<{key}>()`, or {supply}"
                    )
                }
                None if self.lists_other_types(key) => {
                    format!("give `{}` an `#[each]` for these types, or {supply}", key.bare_name())
                }
                None if key.is_trait() => {
                    format!("add `implements({})` to a component, or {supply}", key.bare_name())
                }
                None => format!("mark it `#[component]`, write a `#[bean]` function, or {supply}"),
            });
        };
        for bean in beans.iter().map(|&bean| &self.definitions[bean]) {
            problem.row("candidate", bean.title(), bean.location, format!("named {:?}", bean.name));
        }
        let example = beans.first().map_or("name", |&bean| self.definitions[bean].name());
        let pick = format!("pick one with `#[inject(qualifier = {example:?})]`");
        match problem.kind() {
            ProblemKind::SeveralPrimaries => {
                problem.help(format!("keep `primary` on one, or {pick}"))
            }
            _ => problem.help(format!("mark one `primary`, {pick}, or inject `Vec<Arc<{key}>>`")),
        }
    }

    /// Whether the generic item that `key` names is a bean for other types.
    fn lists_other_types(&self, key: TypeKey) -> bool {
        let is_listed = |bean: &Definition| {
            matches!(bean.kind, "component" | "http_client" | "mapper" | "proxy" | "router")
                && bean.own_type().id != key.id
                && bean.own_type().path() == key.path()
        };
        key.full_name().contains('<') && self.definitions.iter().any(is_listed)
    }

    /// Lists the beans that came close, and returns the fix for the closest.
    fn would_be(
        &self,
        problem: &mut Problem,
        key: TypeKey,
        qualifier: Option<&str>,
    ) -> Option<String> {
        let offers = |bean: &&Definition| bean.offers().any(|offered| offered.id == key.id);
        let mut fix = None;

        let others: Vec<_> = self.definitions.iter().filter(|it| it.has_type(key.id)).collect();
        let names = others.iter().flat_map(|bean| bean.qualifiers().chain([bean.name()]));
        if let Some(name) = qualifier.and_then(|wanted| near::nearest(wanted, names)) {
            fix = Some(format!("ask for {name:?}"));
        }
        for bean in others.iter().take(MAX_ROWS) {
            let names: Vec<_> = [bean.name()].into_iter().chain(bean.qualifiers()).collect();
            let note = match qualifier {
                Some(_) => format!("answers only to {names:?}"),
                None => "a bean cannot wait for itself".to_owned(),
            };
            problem.row("left out", bean.title(), bean.location, note);
        }
        for out in self.left_out.iter().filter(|out| offers(&out.definition())).take(MAX_ROWS) {
            problem.row(
                "left out",
                out.definition().title(),
                out.definition().location,
                out.reason(),
            );
        }
        for bean in self.unregistered().iter().filter(offers).take(MAX_ROWS) {
            let (reason, advice) = self.why_unregistered(bean);
            problem.row("left out", bean.title(), bean.location, reason);
            fix = fix.or(advice);
        }
        fix.or(self.lookalikes(problem, key))
    }

    /// Lists the beans of other types whose names suggest that they were meant.
    fn lookalikes(&self, problem: &mut Problem, key: TypeKey) -> Option<String> {
        let wanted = key.bare_name();
        let mut fix = None;
        let others =
            self.definitions.iter().filter(|bean| !bean.has_type(key.id) && bean.kind != "handler");
        let rows = others.filter_map(|bean| {
            let note = bean.offers().find_map(|other| {
                let name = other.bare_name();
                if other.full_name() == key.full_name() {
                    Some(
                        "has this type from another copy of its crate, which is linked twice"
                            .to_owned(),
                    )
                } else if name == wanted {
                    Some(format!("provides `{}`, not `{}`", other.full_name(), key.full_name()))
                } else {
                    None
                }
            });
            let own = bean.own_type();
            let note = note.or_else(|| {
                if key.is_trait() && !own.is_trait() && own.bare_name().contains(wanted) {
                    fix.get_or_insert_with(|| {
                        format!("add `implements({wanted})` to {}", bean.title())
                    });
                    return Some(format!("lacks `implements({wanted})`"));
                }
                let near =
                    bean.offers().find(|it| near::nearest(wanted, [it.bare_name()]).is_some());
                near.map(|other| format!("provides `{other}`"))
            });
            Some((bean, note?))
        });
        for (bean, note) in rows.take(MAX_ROWS) {
            problem.row("similar", bean.title(), bean.location, note);
        }
        fix
    }

    pub(super) fn unregistered(&self) -> &[Definition] {
        self.scans.unregistered.get_or_init(|| {
            let known =
                self.definitions.iter().chain(self.left_out.iter().map(|it| it.definition()));
            let known: HashSet<_> = known.map(|bean| (bean.module, bean.location)).collect();
            let index = self.scans.index.unwrap_or_default().iter();
            let others = index.filter(|item| !known.contains(&(item.module, item.location)));
            others.map(|item| item.define(&self.environment)).collect()
        })
    }

    pub(super) fn why_unregistered(&self, bean: &Definition) -> (String, Option<String>) {
        let mut passed_over = self.scans.each.iter().flat_map(|scan| &scan.passed_over);
        if let Some((_, reason)) = passed_over.find(|(item, _)| item.location == bean.location) {
            return (reason.clone(), None);
        }
        (self.scans.outside(), Some(format!("scan `{}`", bean.module)))
    }
}

/// Whether the type is a use of a generic component.
fn is_generic_component(key: TypeKey) -> bool {
    let (module, name) = key.path().rsplit_once("::").unwrap_or_default();
    // The path of a struct inside a function has that function too.
    linked::generic_items().any(|item| item.name == name && module.starts_with(item.module))
}
