//! What happens to someone who asks for a bean in a way that gets past its advice.

use std::sync::atomic::{AtomicBool, Ordering};

use beanpole_config::__private::Warning;

use super::findings::{Findings, Part};
use super::graph::{Graph, NodeId, PortId};
use crate::definition::{How, Role};
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;

const CODE: &str = "advice-bypassed";

pub enum Way {
    /// The bean's own type, and the advised trait that it has.
    OwnType(TypeKey, TypeKey),
    /// A pointer to this trait, which is a type of its own.
    Boxed(TypeKey, TypeKey),
    /// A route of this trait, which is advised at its router.
    Route(TypeKey),
    /// A trait object with advised methods that is not advised itself. This way is refused.
    Heir(TypeKey),
}

pub struct Bypass {
    way: Way,
    bean: String,
    is_logged: AtomicBool,
}

impl Bypass {
    pub fn new(way: Way, bean: String) -> Self {
        Self { way, bean, is_logged: AtomicBool::new(false) }
    }

    pub fn heir_problem(key: TypeKey) -> Problem {
        let message =
            format!("advice would be skipped: `{key}` has the methods of an advised trait");
        let help = if key.without_auto_traits() == key.full_name() {
            format!("put `#[advised]` on `{}`, which then keeps the advice", key.bare_name())
        } else {
            format!("write `dyn {}` alone: it is `Send` and `Sync` already", key.bare_name())
        };
        Problem::new(ProblemKind::Rejected, message).help(help)
    }

    fn judge(&self, asker: &str) -> Result<Warning, Box<Problem>> {
        let message = match self.way {
            Way::OwnType(own, advised) => format!(
                "{asker} asks for `{own}` by its own type, so its calls skip the advice on \
                 `{advised}`, which wraps that trait alone; ask for `{advised}`"
            ),
            Way::Boxed(own, advised) => format!(
                "{asker} asks for `{own}`, so its calls skip the advice on `{advised}`; have {} \
                 give an `Arc<{advised}>`, and ask for `{advised}`",
                self.bean
            ),
            Way::Route(advised) => format!(
                "{asker} gets the route {} directly, so its calls skip the advice on `{advised}`, \
                 which wraps the router; call the router",
                self.bean
            ),
            Way::Heir(key) => return Err(Box::new(Self::heir_problem(key))),
        };
        Ok(Warning::new(CODE, message))
    }
}

/// Judges each need of a bean that leads past advice.
pub fn check(graph: &Graph, findings: &mut Findings, doubts: &mut Vec<(NodeId, Warning)>) {
    if graph.bypasses.is_empty() {
        return;
    }
    for (node, holder) in graph.definitions.iter().enumerate() {
        for link in graph.links_of(node) {
            let Some(bypass) = graph.bypasses.get(&link.port) else { continue };
            let is_pinned = link.need == 0 && graph.nodes[node].pinned.is_some();
            let is_own_route = holder.role == Role::Router && link.need == 0;
            if is_pinned || is_own_route || holder.needs[link.need].how() == Some(How::After) {
                continue;
            }
            let (asker, location) = graph.need_of(node, link.need);
            match bypass.judge(&format!("{asker} ({location})")) {
                Ok(warning) => doubts.push((node, warning)),
                Err(problem) => findings.add(*problem, [(node, Part::Need(link.need))]),
            }
        }
    }
}

impl Graph {
    /// Judges a request for `port` that the plan has not seen. It warns once for each port.
    #[inline]
    pub fn admit(&self, port: PortId) -> Result<PortId, Vec<Problem>> {
        match self.bypasses.get(&port) {
            Some(bypass) => self.admit_past(bypass).map(|()| port),
            None => Ok(port),
        }
    }

    #[cold]
    fn admit_past(&self, bypass: &Bypass) -> Result<(), Vec<Problem>> {
        if !bypass.is_logged.load(Ordering::Relaxed) {
            let warning = bypass.judge("a caller of the container").map_err(|it| vec![*it])?;
            let is_first = !bypass.is_logged.swap(true, Ordering::Relaxed);
            if is_first && !self.environment.allows_warning(CODE) {
                tracing::warn!(target: "beanpole", "{warning}");
            }
        }
        Ok(())
    }
}
