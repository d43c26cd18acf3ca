//! Deciding which definitions are in.
//!
//! A bean is decided once its decision no longer depends on any undecided bean. Decisions never change,
//! so the order of the work cannot affect them, and what stays undecided is reported.

use crate::definition::Condition;
use crate::error::{Problem, ProblemKind};
use crate::left_out::LeftOut;
use crate::type_key::{TypeKey, TypeMap};
use crate::{ConfigError, Definition, Environment};

#[derive(Clone)]
enum Decision {
    In,
    Out(String),
    Open,
}

/// What one condition asks about the other beans of a type.
#[derive(Clone, Copy, PartialEq)]
enum Wants {
    Some,
    /// None but defaults, which would yield.
    None,
    /// None that this default has to yield to.
    NoAlternative,
}

struct Judge<'a> {
    definitions: &'a [Definition],
    decisions: Vec<Decision>,
    /// The definitions that offer each type that a condition asks about.
    providers: TypeMap<Vec<usize>>,
}

/// Moves the definitions that are out to `left_out`.
pub(crate) fn apply(
    definitions: &mut Vec<Definition>,
    environment: &Environment,
    left_out: &mut Vec<LeftOut>,
) -> Result<(), Vec<Problem>> {
    let is_conditional = |it: &Definition| it.auto || !it.extras().conditions.is_empty();
    if !definitions.iter().any(is_conditional) {
        return Ok(());
    }
    let mut problems = Vec::new();
    let decisions = (definitions.iter())
        .map(|it| {
            if is_conditional(it) {
                by_environment(it, environment, &mut problems)
            } else {
                Decision::In
            }
        })
        .collect();
    let mut judge = Judge { definitions, decisions, providers: TypeMap::default() };
    judge.decide_all();
    problems.extend(judge.stalemates());
    let mut decisions = judge.decisions.into_iter();
    let mut reasons = Vec::new();
    let out = definitions.extract_if(.., |_| match decisions.next() {
        Some(Decision::Out(reason)) => {
            reasons.push(reason);
            true
        }
        _ => false,
    });
    let out: Vec<_> = out.collect();
    left_out.extend(out.into_iter().zip(reasons).map(|(it, reason)| LeftOut::new(it, reason)));
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}

fn by_environment(
    definition: &Definition,
    environment: &Environment,
    problems: &mut Vec<Problem>,
) -> Decision {
    for condition in &definition.extras().conditions {
        match definition.reading(environment, || condition.allows(environment)) {
            Ok(true) => {}
            Ok(false) => return Decision::Out(condition.describe(false, environment)),
            Err(error) => {
                let mut problem = match error.downcast::<ConfigError>() {
                    Ok(error) => Problem::from(*error),
                    Err(error) => {
                        Problem::caused(ProblemKind::Condition, "condition failed", error)
                    }
                };
                problem.row("asked by", definition.title(), definition.location, "");
                problems.push(problem);
                return Decision::Out("one of its conditions failed".to_owned());
            }
        }
    }
    Decision::Open
}

/// What a definition asks about other beans.
fn questions(definition: &Definition) -> Vec<(TypeKey, Wants)> {
    // A factory stands for its object.
    let own_types = |wants| match &definition.extras().product {
        Some(product) => vec![(product.key, wants)],
        None => definition.offers().map(|key| (key, wants)).collect(),
    };
    let asked = definition.extras().conditions.iter().flat_map(|condition| match condition {
        Condition::Bean(key) => vec![(*key, Wants::Some)],
        Condition::Missing(Some(key)) => vec![(*key, Wants::None)],
        Condition::Missing(None) => own_types(Wants::None),
        _ => Vec::new(),
    });
    asked
        .chain(if definition.auto { own_types(Wants::NoAlternative) } else { Vec::new() })
        .collect()
}

impl Judge<'_> {
    fn is_open(&self, at: usize) -> bool {
        matches!(self.decisions[at], Decision::Open)
    }

    fn decide_all(&mut self) {
        let mut pending: Vec<_> =
            (0..self.decisions.len()).filter(|&at| self.is_open(at)).collect();
        let mut askers: TypeMap<Vec<usize>> = TypeMap::default();
        for &at in &pending {
            for (key, _) in questions(&self.definitions[at]) {
                askers.entry(key.id).or_default().push(at);
            }
        }
        for (at, definition) in self.definitions.iter().enumerate() {
            for key in definition.offers().filter(|key| askers.contains_key(&key.id)) {
                self.providers.entry(key.id).or_default().push(at);
            }
        }
        while let Some(at) = pending.pop() {
            if !self.is_open(at) {
                continue;
            }
            self.decisions[at] = self.decide(at);
            if !self.is_open(at) {
                let offered = self.definitions[at].offers();
                pending.extend(offered.filter_map(|key| askers.get(&key.id)).flatten());
            }
        }
    }

    /// The other beans that bear on a question.
    fn others(&self, asker: usize, key: TypeKey, wants: Wants) -> impl Iterator<Item = usize> {
        let me = &self.definitions[asker];
        let all = self.providers.get(&key.id).into_iter().flatten().copied();
        all.filter(move |&at| {
            let other = &self.definitions[at];
            let is_alternative = || {
                me.qualifiers().next().is_none() || me.qualifiers().any(|it| other.answers_to(it))
            };
            at != asker
                && match wants {
                    Wants::Some => true,
                    Wants::None => me.auto || !other.auto,
                    Wants::NoAlternative => !other.auto && is_alternative(),
                }
        })
    }

    fn decide(&self, at: usize) -> Decision {
        let mut decision = Decision::In;
        for (key, wants) in questions(&self.definitions[at]) {
            let others = || self.others(at, key, wants);
            let present = others().find(|&other| matches!(self.decisions[other], Decision::In));
            match (wants, present.map(|other| self.definitions[other].title())) {
                (Wants::Some, Some(_)) => {}
                (Wants::None, Some(other)) => {
                    return Decision::Out(format!("if_missing: {other} provides `{key}`"));
                }
                (Wants::NoAlternative, Some(other)) => {
                    return Decision::Out(format!("a default that yields to {other}"));
                }
                (_, None) if others().any(|other| self.is_open(other)) => decision = Decision::Open,
                (Wants::Some, None) => {
                    return Decision::Out(format!("if_bean: nothing provides `{key}`"));
                }
                (_, None) => {}
            }
        }
        decision
    }

    /// The first undecided bean that `at` waits for, and the question.
    fn awaited(&self, at: usize) -> Option<(usize, TypeKey, Wants)> {
        questions(&self.definitions[at]).into_iter().find_map(|(key, wants)| {
            let others = || self.others(at, key, wants);
            let is_answered = others().any(|other| matches!(self.decisions[other], Decision::In));
            let other = others().find(|&other| !is_answered && self.is_open(other))?;
            Some((other, key, wants))
        })
    }

    /// One problem for each ring of beans that wait on each other.
    fn stalemates(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        let mut seen = vec![false; self.decisions.len()];
        for start in (0..self.decisions.len()).filter(|&at| self.is_open(at)) {
            let mut at = start;
            let mut trail = Vec::new();
            while !std::mem::replace(&mut seen[at], true)
                && let Some((next, key, wants)) = self.awaited(at)
            {
                trail.push((at, next, key, wants));
                at = next;
            }
            let Some(first) = trail.iter().position(|step| step.0 == at) else { continue };
            let ring = &trail[first..];
            let mut problem = if ring.iter().all(|step| step.3 == Wants::None) {
                let key = ring[0].2;
                let message =
                    format!("undecided conditions: several beans stand in for a missing `{key}`");
                Problem::new(ProblemKind::Condition, message)
                    .help("keep `if_missing` on one of them, or give them different profiles")
            } else {
                Problem::new(
                    ProblemKind::Condition,
                    "undecided conditions: these wait on each other",
                )
                .help("make one of them depend on a profile or a property instead")
            };
            for &(at, next, key, wants) in ring {
                let bean = &self.definitions[at];
                let next = self.definitions[next].title();
                let option = if wants == Wants::Some { "if_bean" } else { "if_missing" };
                let note = format!("{option} `{key}`, which {next} may provide");
                problem.row("waiting", bean.title(), bean.location, note);
            }
            problems.push(problem);
        }
        problems
    }
}
