//! Which variants of a statement to try. There are too many to try all.
//!
//! Arms can need each other, as a JOIN and its filter do, or exclude each other, as two ORDER BYs
//! do. Their conditions are Rust, which cannot be run here, but their words are a good hint.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::tree::{Choice, Pick, Tree, Variant};

/// How many variants an arm gets that differ from the likeliest in one choice, and how many at random.
const NEIGHBOURS: usize = 16;
const RANDOM: usize = 8;

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|word| !word.is_empty())
}

/// Whether a head says that something is absent or false.
fn is_negative(head: &str) -> bool {
    let noes =
        words(head).filter(|it| ["None", "is_none", "is_empty", "else", "false"].contains(it));
    (noes.count() + head.matches('!').count()) % 2 == 1
}

impl Choice {
    fn is_akin_to(&self, other: &Self) -> bool {
        words(self.subjects).any(|subject| words(other.subjects).any(|it| it == subject))
    }

    /// What it most likely does when the arm `head`, the `position`th of a kindred choice, is taken.
    fn following(&self, head: &str, position: usize) -> Option<usize> {
        let agreeing =
            (0..self.arms.len()).filter(|&at| is_negative(self.arms[at].head) == is_negative(head));
        let likeness = |&at: &usize| {
            let shared = words(self.arms[at].head).filter(|word| words(head).any(|it| it == *word));
            (shared.count(), at == position)
        };
        agreeing.max_by_key(likeness).or((!self.is_optional).then_some(0))
    }

    fn outcomes(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        (0..self.arms.len()).map(Some).chain(self.is_optional.then_some(None))
    }
}

impl Tree {
    /// Every choice takes its `nth` arm, but each loop makes one round.
    pub(super) fn full(&self, nth: usize) -> Variant {
        let arm = |it: &Choice| nth.checked_rem(it.arms.len()).filter(|_| !it.is_second_round);
        self.choices.iter().map(arm).collect()
    }

    /// As little as can come out.
    pub(super) fn bare(&self) -> Variant {
        self.choices.iter().map(|choice| (!choice.is_optional).then_some(0)).collect()
    }

    /// These show a statement whose arms are independent to be right.
    pub(super) fn openings(&self) -> Vec<Variant> {
        let widest = self.choices.iter().map(|choice| choice.arms.len()).max().unwrap_or(0);
        (0..widest).map(|nth| self.full(nth)).chain([self.bare()]).collect()
    }

    /// `base`, changed no more than it takes to reach an arm.
    fn reaching(&self, pick: Pick, mut base: Variant) -> Variant {
        self.outwards(pick).for_each(|Pick { choice, arm }| base[choice] = Some(arm));
        base
    }

    /// The same, and the choices that look at the same names go along.
    fn with_kin(&self, pick: Pick, mut base: Variant) -> Variant {
        for (at, choice) in self.choices.iter().enumerate().filter(|(_, it)| !it.is_second_round) {
            if let Some(kin) =
                self.outwards(pick).find(|it| choice.is_akin_to(&self.choices[it.choice]))
            {
                base[at] = choice.following(self.arm(kin).head, kin.arm);
            }
        }
        self.reaching(pick, base)
    }

    /// The likeliest variants for an arm, each near one of `bases`.
    pub(super) fn likely(&self, pick: Pick, bases: &[Variant]) -> Vec<Variant> {
        let near =
            |base: &Variant| [self.with_kin(pick, base.clone()), self.reaching(pick, base.clone())];
        bases.iter().flat_map(near).collect()
    }

    /// A bounded number of others, for an arm that has failed in those.
    pub(super) fn unlikely(&self, pick: Pick, base: &Variant) -> Vec<Variant> {
        let own = &self.choices[pick.choice];
        let centre = self.with_kin(pick, base.clone());
        let mut others = Vec::from_iter(0..self.choices.len());
        others.retain(|&at| self.outwards(pick).all(|it| it.choice != at));
        others.sort_by_key(|&at| (!self.choices[at].is_akin_to(own), at.abs_diff(pick.choice)));
        let changes =
            others.iter().flat_map(|&at| self.choices[at].outcomes().map(move |it| (at, it)));
        let changes = changes.filter(|&(at, outcome)| centre[at] != outcome).take(NEIGHBOURS);
        let neighbours = changes.map(|(at, outcome)| {
            let mut variant = centre.clone();
            variant[at] = outcome;
            variant
        });
        let random = (0..RANDOM).map(|round| {
            let outcome = |(at, choice): (usize, &Choice)| {
                // Its keys are fixed, so every start tries the same.
                let mut hasher = DefaultHasher::new();
                (round, at, pick.choice).hash(&mut hasher);
                choice
                    .outcomes()
                    .nth((hasher.finish() as usize).checked_rem(choice.outcomes().count())?)?
            };
            self.reaching(pick, self.choices.iter().enumerate().map(outcome).collect())
        });
        neighbours.chain(random).collect()
    }
}
