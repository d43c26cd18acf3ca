//! Which beans provide a type, why each is in or out, and who needs it.

use std::collections::BTreeSet;

use beanpole_config::__private::near;

use super::graph::Graph;
use super::public::PlannedBean;
use crate::Definition;
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;
use crate::wiring::{NodeId, Target};

impl Graph {
    /// A table for each type that is called `name`, or that a bean of this name provides. If there
    /// is none, the error has the nearest name.
    pub(crate) fn why(&self, name: &str) -> Result<String, Option<String>> {
        let beans = || {
            let out = self.left_out.iter().map(|out| out.definition());
            self.definitions.iter().chain(out).chain(self.unregistered())
        };
        let needed =
            beans().flat_map(|bean| bean.needs.iter()).filter_map(|need| match need.target {
                Target::Bean(key, _) => Some(key),
                _ => None,
            });
        let all: Vec<_> = beans().flat_map(Definition::offers).chain(needed).collect();
        let mut keys: Vec<_> = all.iter().copied().filter(|key| is_called(*key, name)).collect();
        for bean in beans().filter(|bean| bean.answers_to(name) || bean.title() == name) {
            keys.extend(bean.offers());
        }
        let mut seen = BTreeSet::new();
        keys.retain(|key| seen.insert(key.id));
        if keys.is_empty() {
            let mut names: Vec<&str> = beans().map(Definition::name).collect();
            names.extend(all.iter().map(|key| -> &str { key.bare_name() }));
            return Err(near::nearest(name, names).map(str::to_owned));
        }
        let tables: Vec<_> = keys.into_iter().map(|key| self.table(key).to_string()).collect();
        Ok(tables.join("\n\n"))
    }

    /// It is laid out as a problem is.
    fn table(&self, key: TypeKey) -> Problem {
        let mut table = Problem::new(ProblemKind::Missing, format!("`{}`", key.full_name()));
        let offers = |bean: &Definition| bean.offers().any(|offered| offered.id == key.id);
        for (node, bean) in self.definitions.iter_enumerated() {
            if bean.has_type(key.id) {
                table.row("in", bean.title(), bean.location, self.standing(node, key));
            } else if bean.own_type().id == key.id {
                table.row("wraps it", bean.title(), bean.location, bean.kind);
            }
        }
        for out in self.left_out.iter().filter(|out| offers(out.definition())) {
            table.row(
                "left out",
                out.definition().title(),
                out.definition().location,
                out.reason(),
            );
        }
        for bean in self.unregistered().iter().filter(|bean| offers(bean)) {
            table.row("left out", bean.title(), bean.location, self.why_unregistered(bean).0);
        }
        if self.candidates_for(key.id, None).next().is_none() {
            table.row("in", "nothing", None, "");
        }
        self.add_askers(&mut table, key);
        table
    }

    /// Why a bean is in, and whether a need for one `key` gets it.
    fn standing(&self, node: NodeId, key: TypeKey) -> String {
        let mut reasons = PlannedBean::new(self, node).reasons();
        if reasons.is_empty() {
            reasons.push("it has no conditions".to_owned());
        }
        let has_rivals = self.candidates_for(key.id, None).nth(1).is_some();
        if has_rivals && self.chosen(key.id).is_some_and(|it| self.candidates[it].node == node) {
            reasons.push("it is chosen, as the primary".to_owned());
        }
        reasons.join("; ")
    }

    fn add_askers(&self, table: &mut Problem, key: TypeKey) {
        let mut is_needed = false;
        for (node, holder) in self.definitions.iter_enumerated() {
            for (at, need) in holder.needs.iter().enumerate() {
                let is_wrapper = at == 0 && self.nodes[node].pinned.is_some();
                if is_wrapper
                    || !matches!(need.target, Target::Bean(wanted, _) if wanted.id == key.id)
                {
                    continue;
                }
                let links = self.links_of(node).iter().filter(|link| link.need == at);
                let given: Vec<_> = links.map(|link| self.definitions[link.bean].title()).collect();
                let given = if given.is_empty() { "nothing".to_owned() } else { given.join(", ") };
                let (subject, location) = self.need_of(node, at);
                table.row("needed by", subject, location, format!("gets {given}"));
                is_needed = true;
            }
        }
        if !is_needed {
            table.row("needed by", "no bean", None, "");
        }
    }
}

/// Whether `name` is the type's, with or without `dyn`, its arguments and some of its modules.
fn is_called(key: TypeKey, name: &str) -> bool {
    let bare = |name: &str| name.replace("dyn ", "").replace(' ', "");
    let name = bare(name);
    let full_name = bare(key.full_name());
    key.bare_name() == name
        || bare(&key.to_string()) == name
        || full_name == name
        || full_name.ends_with(&format!("::{name}"))
}
