//! Wiring that is valid, starts, and is hardly what was meant.
//!
//! The warnings for a bean that is an `Option`, and for `dyn T` beside `dyn T + Send`, read
//! `type_name`, since a `TypeId` cannot be taken apart. If its form changed, their tests would
//! fail.

use std::any::TypeId;
use std::collections::{HashMap, HashSet};

use beanpole_config::__private::{Planning, Warning, near};

use super::graph::Graph;
use crate::Definition;
use crate::definition::{Condition, Role};
use crate::left_out::LeftOut;
use crate::type_key::TypeKey;
use crate::wiring::{Injection, NodeId, Target};

/// The warnings about the beans that are needed.
pub(crate) fn find(graph: &Graph, warnings: &mut Vec<Warning>) {
    let mut routes = Vec::new();
    let mut lenient = Vec::new();
    let mut own = Vec::new();
    for (node, bean) in needed(graph) {
        if bean.is_route() && bean.role != Role::Decorator {
            routes.push(bean);
        }
        own.extend(optional_bean(graph, bean));
        for (at, need) in bean.needs.iter().enumerate() {
            match need.target {
                Target::Bean(key, Injection::All | Injection::Optional | Injection::Routes) => {
                    lenient.push((bean, key));
                }
                Target::Value(_) => own.extend(literal_key(graph, node, at)),
                _ => {}
            }
        }
    }
    stray_routes(graph, routes, warnings);
    auto_traits(graph, lenient, warnings);
    warnings.append(&mut own);
}

fn needed(graph: &Graph) -> impl Iterator<Item = (NodeId, &Definition)> {
    graph.definitions.iter_enumerated().filter(|&(node, _)| graph.nodes[node].needed)
}

/// A table counts even if a profile or a test has left its holder out.
fn stray_routes(graph: &Graph, mut routes: Vec<&Definition>, warnings: &mut Vec<Warning>) {
    if routes.is_empty() {
        return;
    }
    let holders = graph.definitions.iter().chain(graph.left_out.iter().map(LeftOut::definition));
    let tables: HashSet<_> = (holders.flat_map(|holder| holder.needs.iter()))
        .filter_map(|need| match need.target {
            Target::Bean(key, Injection::Routes) => Some(key.id),
            _ => None,
        })
        .collect();
    routes.retain(|bean| !bean.offers().any(|key| tables.contains(&key.id)));
    for bean in routes {
        let title = bean.title();
        let location = bean.location;
        let fix = match bean.offers().find(TypeKey::is_trait) {
            Some(key) => format!(
                "list the router's trait in `implements(..)`, or register a `#[router]` or inject \
                 `Routes` for `{key}`"
            ),
            None => "add `implements(..)` with the router's trait".to_owned(),
        };
        let message = format!("{title} ({location}) has a route that is in no table; {fix}");
        warnings.push(Warning::new("stray-route", message).at(bean.place()));
    }
}

/// `dyn T + Send + Sync` is another type than `dyn T`. Where no bean at all is a valid answer,
/// nothing else would say so.
fn auto_traits<'a>(
    graph: &'a Graph,
    mut askers: Vec<(&'a Definition, TypeKey)>,
    warnings: &mut Vec<Warning>,
) {
    let all = graph.definitions.iter().chain(graph.left_out.iter().map(LeftOut::definition));
    for bean in all.filter(|bean| !bean.auto && (bean.has_extras() || bean.role == Role::Decorator))
    {
        if bean.role == Role::Decorator {
            askers.push((bean, bean.own_type()));
        }
        askers.extend(bean.extras().conditions.iter().filter_map(|condition| match condition {
            Condition::Bean(key) | Condition::Missing(Some(key)) => Some((bean, *key)),
            _ => None,
        }));
    }
    askers.retain(|(_, key)| key.is_trait());
    if askers.is_empty() {
        return;
    }
    let mut offered: HashMap<&str, Vec<(TypeKey, &Definition)>> = HashMap::new();
    for bean in &graph.definitions {
        for key in bean.offers().filter(TypeKey::is_trait) {
            let alike = offered.entry(key.without_auto_traits()).or_default();
            if alike.iter().all(|(known, _)| known.id != key.id) {
                alike.push((key, bean));
            }
        }
    }
    for (asker, wanted) in askers {
        let is_missed = |(key, bean): &&(TypeKey, &Definition)| {
            key.full_name() != wanted.full_name() && !bean.has_type(wanted.id)
        };
        let mut alike = offered.get(wanted.without_auto_traits()).into_iter().flatten();
        warnings.extend(alike.find(is_missed).map(|(key, bean)| {
            let message = format!(
                "{} ({}) asks for `{wanted}`, and so misses {}, which provides `{key}`; write the \
                 type the same way in both",
                asker.title(),
                asker.location,
                bean.title()
            );
            Warning::new("auto-trait-mismatch", message).at(asker.place())
        }));
    }
}

fn optional_bean(graph: &Graph, bean: &Definition) -> Option<Warning> {
    let key = bean.own_type();
    let is_option = bean.kind == "bean" && key.full_name().starts_with("core::option::Option<");
    (is_option && !is_asked_for(&graph.definitions, key.id)).then(|| {
        let message = format!(
            "{} ({}) makes a bean of the type `{key}`, which no `Option<Arc<..>>` gets; return \
             the value itself, and leave the bean out with `if_property` or `condition`",
            bean.title(),
            bean.location
        );
        Warning::new("optional-bean", message).at(bean.place())
    })
}

/// Whether any of `beans` has a need for this type.
pub(crate) fn is_asked_for<'a>(
    beans: impl IntoIterator<Item = &'a Definition>,
    id: TypeId,
) -> bool {
    let mut needs = beans.into_iter().flat_map(|bean| bean.needs.iter());
    needs.any(|need| matches!(need.target, Target::Bean(key, _) if key.id == id))
}

fn literal_key(graph: &Graph, node: NodeId, need: usize) -> Option<Warning> {
    let text = graph.definitions[node].needs[need].text.as_ref()?;
    Planning(&graph.environment).is_key(text).then(|| {
        let (subject, location) = graph.need_of(node, need);
        let message = format!(
            "{subject} ({location}) gets the text {text:?}, and not the value of that key; \
             write `#[value(\"${{{text}}}\")]`"
        );
        Warning::new("literal-key", message).at(location.of(subject))
    })
}

/// A warning for each qualifier of `decorator` that no bean of its type has, in or left out.
pub(crate) fn idle_qualifiers(graph: &Graph, decorator: &Definition) -> Vec<Warning> {
    let key = decorator.own_type();
    let all = graph.definitions.iter().chain(graph.left_out.iter().map(LeftOut::definition));
    let beans = all.filter(|bean| bean.offers().any(|offered| offered.id == key.id));
    let names = || beans.clone().flat_map(|bean| bean.qualifiers().chain([bean.name()]));
    let idle = decorator.qualifiers().filter(|qualifier| names().all(|name| name != *qualifier));
    let warn = |qualifier: &str| {
        let fix = match near::nearest(qualifier, names()) {
            Some(name) => format!("did you mean {name:?}?"),
            None => "give a bean that name or qualifier, or remove it here".to_owned(),
        };
        let title = decorator.title();
        let location = decorator.location;
        let message =
            format!("decorator {title} ({location}) finds no `{key}` named {qualifier:?}; {fix}");
        Warning::new("idle-decorator", message).at(decorator.place())
    };
    idle.map(warn).collect()
}
