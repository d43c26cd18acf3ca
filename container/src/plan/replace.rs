//! Swapping a bean for a test's own.

use std::borrow::Cow;

use super::choice::{Miss, choose};
use super::graph::Graph;
use crate::definition::{BeanType, Maker, Role};
use crate::error::Problem;
use crate::left_out::LeftOut;
use crate::type_key::TypeKey;
use crate::wiring::NodeId;
use crate::{Definition, Location};

#[derive(Clone)]
pub(crate) struct Replacement {
    pub key: TypeKey,
    pub name: Option<Cow<'static, str>>,
    pub maker: Maker,
    pub location: Location,
}

impl Replacement {
    /// Swaps the definition in, and returns its place and the one that was there.
    pub(crate) fn apply(&self, graph: &mut Graph) -> Result<(NodeId, Definition), Box<Problem>> {
        let key = self.key;
        let name = self.name.as_deref();
        let all = &graph.definitions;
        let fits = |&at: &NodeId| {
            all[at].has_type(key.id) && name.is_none_or(|name| all[at].answers_to(name))
        };
        let place = choose(all.indices().filter(fits), |&at| &all[at])
            .map_err(|miss| self.refused(graph, miss))?;

        let old = &all[place];
        // The other types of a bean are made from its own, so they survive only if that is given.
        let is_own = old.own_type().id == key.id;
        let types = if is_own { old.types.clone() } else { vec![BeanType::own(key)].into() };
        let mut new = old.stand_in(types, self.maker.clone());
        (new.kind, new.module, new.location) = ("instance", "", self.location);
        if new.role == Role::Product {
            new.role = Role::Plain;
        }
        let old = std::mem::replace(&mut graph.definitions[place], new);
        let reason = format!("replaced as `{key}` at {}", self.location);
        graph.left_out.push(LeftOut::new(old.clone(), reason));
        Ok((place, old))
    }

    fn refused(&self, graph: &Graph, miss: Miss<NodeId>) -> Problem {
        let key = self.key;
        let mut problem = graph.headline(key, self.name.as_deref(), &miss);
        problem.row("needed by", format!("replace::<{key}>"), self.location, "");
        let problem = graph.add_help(problem, key, self.name.as_deref(), &miss, true);
        match miss {
            Miss::Several(_) => problem.help("say which one with `replace_named`"),
            Miss::None if self.name.is_some() => problem,
            Miss::None if key.bare_name().starts_with("Mock") => {
                problem.help("name the trait that the mock stands for: `.replace::<dyn Trait>(..)`")
            }
            Miss::None => problem.help(format!(
                "only a bean that is in can be replaced; add one with `.instance::<{key}>(..)`"
            )),
        }
    }
}
