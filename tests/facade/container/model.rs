//! Random graphs, judged by the planner and by a naive model.

use std::collections::BTreeSet;
use std::sync::Arc;

use beanpole::{BeanScope, Definition, Lazy, ProblemKind};
use proptest::prelude::*;

use crate::support::{Journal, bare, kinds, seeded};

/// A bean that needs others by number, each directly or through a `Lazy`.
#[derive(Clone, Debug)]
struct Spec {
    needs: Vec<(usize, bool)>,
    scope: BeanScope,
    lazy: bool,
}

fn graphs() -> impl Strategy<Value = Vec<Spec>> {
    let scope = prop_oneof![
        12 => Just(BeanScope::Singleton), 3 => Just(BeanScope::Prototype), 1 => Just(BeanScope::Request)
    ];
    let need = (0..100_usize, prop::bool::weighted(0.2), prop::bool::weighted(0.1));
    let spec = (prop::collection::vec(need, 0..3), scope, prop::bool::weighted(0.3));
    prop::collection::vec(spec, 1..9).prop_map(|specs| {
        let count = specs.len();
        // Most needs point at a later bean, so that many graphs are sound. A wild one points
        // anywhere, or just past the end.
        let specs = specs.into_iter().enumerate().map(|(at, (needs, scope, lazy))| {
            let needs = needs.into_iter().filter_map(|(pick, deferred, wild)| match wild {
                true => Some((pick % (count + 1), deferred)),
                false => Some((at + 1 + pick.checked_rem(count - at - 1)?, deferred)),
            });
            Spec { needs: needs.collect(), scope, lazy }
        });
        specs.collect()
    })
}

fn direct(specs: &[Spec], at: usize) -> impl Iterator<Item = usize> {
    specs[at].needs.iter().filter(|need| !need.1 && need.0 < specs.len()).map(|need| need.0)
}

fn reaches(specs: &[Spec], from: usize, to: usize, steps: usize) -> bool {
    steps > 0 && direct(specs, from).any(|next| next == to || reaches(specs, next, to, steps - 1))
}

fn is_short_lived(specs: &[Spec], at: usize, steps: usize) -> bool {
    specs.get(at).is_some_and(|spec| match spec.scope {
        BeanScope::Request => true,
        BeanScope::Prototype if steps > 0 => {
            spec.needs.iter().any(|need| is_short_lived(specs, need.0, steps - 1))
        }
        _ => false,
    })
}

/// How many missing beans and knots of cycles there are, and whether a singleton is a captor.
fn verdict(specs: &[Spec]) -> (usize, usize, bool) {
    let (count, all) = (specs.len(), 0..specs.len());
    let missing = specs.iter().flat_map(|spec| &spec.needs).any(|need| need.0 == count);
    let knots: BTreeSet<_> = (all.clone())
        .filter_map(|a| {
            all.clone().find(|&b| reaches(specs, a, b, count) && reaches(specs, b, a, count))
        })
        .collect();
    let mut singletons = specs.iter().filter(|spec| spec.scope == BeanScope::Singleton);
    let captor =
        singletons.any(|it| it.needs.iter().any(|need| is_short_lived(specs, need.0, count)));
    (missing.into(), knots.len(), captor)
}

/// Depth first, by name and then by need. Prototypes are made just before their holder.
fn construction_order(specs: &[Spec]) -> Vec<String> {
    fn make(specs: &[Spec], at: usize, order: &mut Vec<String>) {
        let prototypes = direct(specs, at).filter(|&it| specs[it].scope == BeanScope::Prototype);
        prototypes.for_each(|prototype| make(specs, prototype, order));
        order.push(at.to_string());
    }
    fn visit(specs: &[Spec], at: usize, seen: &mut Vec<usize>) {
        if !seen.contains(&at) {
            direct(specs, at).for_each(|need| visit(specs, need, seen));
            seen.push(at);
        }
    }
    let all = 0..specs.len();
    let is_singleton = |at: usize| specs[at].scope == BeanScope::Singleton;
    let is_due = |at: usize| {
        let mut eager = all.clone().filter(|&it| is_singleton(it) && !specs[it].lazy);
        is_singleton(at) && eager.any(|root| root == at || reaches(specs, root, at, specs.len()))
    };
    let (mut seen, mut order) = (Vec::new(), Vec::new());
    all.clone().for_each(|at| visit(specs, at, &mut seen));
    seen.into_iter().filter(|&at| is_due(at)).for_each(|at| make(specs, at, &mut order));
    order
}

fn define(at: usize, spec: &Spec, journal: Arc<Journal>) -> Definition {
    let mut bean = Definition::builder::<usize>(at.to_string());
    for &(target, deferred) in &spec.needs {
        match deferred {
            true => _ = bean.need_qualified::<Lazy<usize>>("need", target.to_string()),
            false => _ = bean.need_qualified::<Arc<usize>>("need", target.to_string()),
        }
    }
    let bean = bean.build(move |needs| {
        journal.note(needs.name());
        Ok(Arc::new(at))
    });
    bean.with_scope(spec.scope).with_lazy(spec.lazy)
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn the_planner_agrees_with_the_model(specs in graphs(), turn in 0..9_usize) {
        let journal = Journal::new();
        let mut beans: Vec<_> =
            specs.iter().enumerate().map(|(at, spec)| define(at, spec, journal.clone())).collect();
        beans.rotate_left(turn % specs.len());
        let built = beans.into_iter().fold(bare(), |builder, bean| builder.define(bean)).build();

        let found = built.as_ref().err().map(kinds).unwrap_or_default();
        let count = |kind| found.iter().filter(|it| **it == kind).count();
        let judged = (count(ProblemKind::Missing), count(ProblemKind::Cycle), count(ProblemKind::Scope) > 0);
        prop_assert_eq!(judged, verdict(&specs));
        prop_assert_eq!(built.is_ok(), judged == (0, 0, false));
        let expected = if built.is_ok() { construction_order(&specs) } else { Vec::new() };
        prop_assert_eq!(journal.events(), expected);
    }
}
