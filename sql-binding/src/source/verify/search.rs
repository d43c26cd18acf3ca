//! Tries variants of a statement until each arm has been in one that holds, and blames the rest.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use beanpole_container::__private::{Place, Warning};

use super::tree::{Arm, Pick, Tree, Variant};
use super::trial::{Lists, MISFIT, Trial};
use crate::{SqlError, SqlErrorKind};

const BRANCH: &str = "sql-branch";

/// While no variant holds, the fault is most likely outside the arms, so only so many get the long search.
const HOPELESS_ARMS: usize = 2;

/// What the databases say of an insert that has a column's arm without that of its value.
const UNPAIRED: &[&str] = &["Column count", "INSERT has more", " values for "];

struct Tried {
    variant: Variant,
    steps: Vec<usize>,
    faults: Vec<Warning>,
}

struct Search<'a, 's> {
    tree: &'a Tree,
    trial: Trial<'a, 's>,
    seen: HashSet<Vec<usize>>,
    /// Without those that would never be sent, being refused or an empty batch.
    tried: Vec<Tried>,
    /// The steps of all variants that hold.
    proved: HashSet<usize>,
    /// Columns that fit in no variant so far. They must not hide what else is wrong.
    excused: Vec<Warning>,
}

pub(super) async fn run(tree: &Tree, trial: Trial<'_, '_>) -> Result<Vec<Warning>, SqlError> {
    let mut search = Search {
        tree,
        trial,
        seen: HashSet::default(),
        tried: Vec::new(),
        proved: HashSet::default(),
        excused: Vec::new(),
    };
    let picks = Vec::from_iter(tree.picks().filter(|&pick| tree.arm(pick).has_text()));
    for variant in tree.openings() {
        if search.holding().next().is_none() || picks.iter().any(|&it| !search.is_proved(it)) {
            search.attempt(variant).await?;
        }
    }
    search.excused = search.constant_misfits();
    search.proved = search.holding().flat_map(|tried| tried.steps.clone()).collect();
    // Twice, since an arm may need one that comes after it.
    for &pick in picks.iter().chain(&picks) {
        if !search.is_proved(pick) {
            search.prove(pick, tree.likely(pick, &search.bases())).await?;
        }
    }
    for (earlier, &pick) in picks.iter().enumerate() {
        let has_hope = earlier < HOPELESS_ARMS || search.holding().next().is_some();
        if has_hope && !search.is_proved(pick) {
            search.prove(pick, tree.unlikely(pick, &search.bases()[0])).await?;
        }
    }
    Ok(search.verdict(&picks))
}

impl Search<'_, '_> {
    fn fault<'t>(&self, tried: &'t Tried) -> Option<&'t Warning> {
        tried.faults.iter().find(|fault| !self.excused.contains(fault))
    }

    fn holding(&self) -> impl Iterator<Item = &Tried> {
        self.tried.iter().filter(|tried| self.fault(tried).is_none())
    }

    fn is_proved(&self, pick: Pick) -> bool {
        self.proved.contains(&self.tree.arm(pick).step)
    }

    /// The longest and the shortest variant that hold, then the two extremes.
    fn bases(&self) -> Vec<Variant> {
        let length = |tried: &&Tried| tried.steps.len();
        let holding = [self.holding().max_by_key(length), self.holding().min_by_key(length)];
        let holding = holding.into_iter().flatten().map(|tried| tried.variant.clone());
        holding.chain([self.tree.bare(), self.tree.full(0)]).collect()
    }

    async fn prove(&mut self, pick: Pick, variants: Vec<Variant>) -> Result<(), SqlError> {
        for variant in variants {
            if !self.is_proved(pick) {
                self.attempt(variant).await?;
            }
        }
        Ok(())
    }

    async fn attempt(&mut self, variant: Variant) -> Result<(), SqlError> {
        let steps = self.tree.steps_of(&variant);
        if !self.seen.insert(steps.clone()) {
            return Ok(());
        }
        let faults = match self.trial.run(&steps, Lists::OneItem).await {
            Ok(Some(misfits)) => misfits,
            Ok(None) => return Ok(()),
            Err(error) if error.kind() == SqlErrorKind::Connection => return Err(error),
            Err(error) if error.kind() == SqlErrorKind::Refused => return Ok(()),
            Err(error) => vec![Warning::new(BRANCH, error)],
        };
        let tried = Tried { variant, steps, faults };
        if self.fault(&tried).is_none() {
            self.proved.extend(&tried.steps);
        }
        self.tried.push(tried);
        Ok(())
    }

    /// Those of every variant that could be prepared.
    fn constant_misfits(&self) -> Vec<Warning> {
        let mut prepared =
            self.tried.iter().filter(|it| it.faults.iter().all(|it| it.code == MISFIT));
        let mut misfits = prepared.next().map(|first| first.faults.clone()).unwrap_or_default();
        prepared.for_each(|other| misfits.retain(|misfit| other.faults.contains(misfit)));
        misfits
    }

    fn verdict(mut self, picks: &[Pick]) -> Vec<Warning> {
        let mut warnings = self.constant_misfits();
        self.excused.extend_from_slice(&warnings);
        self.proved = self.holding().flat_map(|tried| tried.steps.clone()).collect();
        if self.holding().next().is_none() {
            warnings.extend(self.blame_the_whole(picks));
            return warnings;
        }
        let mut blamed = HashSet::new();
        for &pick in picks.iter().filter(|&&pick| !self.is_proved(pick)) {
            // An arm around it has failed already, or it has itself in a loop's first round.
            if !self.tree.outwards(pick).any(|it| blamed.contains(&self.tree.arm(it).step)) {
                blamed.insert(self.tree.arm(pick).step);
                warnings.extend(self.blame(self.tree.arm(pick)));
            }
        }
        warnings
    }

    /// The fullest variant with the fewest other failing arms has the fault that is this arm's own.
    fn blame(&self, arm: &Arm) -> Option<Warning> {
        let tried = Vec::from_iter(self.tried.iter().filter(|it| it.steps.contains(&arm.step)));
        let strangers =
            |tried: &Tried| tried.steps.iter().filter(|it| !self.proved.contains(it)).count();
        // Two arms that exclude each other make a syntax error, and one that lacks its JOIN a wrong name.
        let is_clash =
            |tried: &Tried| self.fault(tried).is_some_and(|it| it.message.contains("syntax"));
        let is_unpaired = |tried: &Tried| {
            self.fault(tried)
                .is_some_and(|it| UNPAIRED.iter().any(|word| it.message.contains(word)))
        };
        let telling = tried.iter().min_by_key(|it| {
            (is_unpaired(it), strangers(it), is_clash(it), Reverse(it.steps.len()))
        });
        let Warning { code, message, .. } = self.fault(telling?)?;
        let place =
            Place::new(self.trial.statement.method.location().file(), arm.line as usize, "");
        let arm = self.name(arm);
        let count = variants(tried.len());
        Some(
            Warning::new(code, format!("the arm {arm} fails in {count} tried: {message}"))
                .at(place),
        )
    }

    fn blame_the_whole(&self, picks: &[Pick]) -> Option<Warning> {
        // The commonest fault is least likely to be that of a variant that no call would make.
        let mut counts = HashMap::<_, usize>::new();
        self.tried.iter().for_each(|tried| *counts.entry(self.fault(tried)).or_default() += 1);
        let common =
            self.fault(self.tried.iter().min_by_key(|it| Reverse(counts[&self.fault(it)]))?);
        let alike = self.tried.iter().filter(|tried| self.fault(tried) == common);
        let barest = alike.min_by_key(|tried| tried.steps.len())?;
        let Warning { code, message, .. } = self.fault(barest)?;
        let arms = picks.iter().map(|&pick| self.tree.arm(pick));
        let mut arms = Vec::from_iter(arms.filter(|arm| barest.steps.contains(&arm.step)));
        arms.sort_by_key(|arm| arm.step);
        arms.dedup_by_key(|arm| arm.step);
        let arms = Vec::from_iter(arms.iter().map(|arm| self.name(arm))).join(" and ");
        let with = if arms.is_empty() { arms } else { format!(", such as the one with {arms}") };
        let count = variants(self.tried.len());
        Some(Warning::new(code, format!("the statement fails in {count} tried{with}: {message}")))
    }

    fn name(&self, arm: &Arm) -> String {
        let file = self.trial.statement.method.location().file();
        let head = Vec::from_iter(arm.head.trim_end_matches("=>").split_whitespace()).join(" ");
        let head = head.replace(" :: ", "::");
        format!("`{head}` ({file}:{})", arm.line)
    }
}

fn variants(count: usize) -> String {
    if count == 1 { "the one variant".into() } else { format!("all {count} variants") }
}
