//! The choices of a statement, and the steps that come out when each is made.

use crate::statement::{Step, Takes};

/// Inside this many loops, a loop is tried with one round only.
const DOUBLED_LOOPS: usize = 3;

/// For each choice, the arm that it takes. One inside an arm that is not taken has no effect.
pub(super) type Variant = Vec<Option<usize>>;

/// An arm of a choice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pick {
    pub(super) choice: usize,
    pub(super) arm: usize,
}

/// A loop is a choice to make a first round, which ends with a choice to make a second. So an arm
/// that belongs between two rounds, such as `if i > 0 { "," }`, has a place where it holds.
pub(super) struct Tree {
    steps: &'static [Step],
    root: Vec<Node>,
    pub(super) choices: Vec<Choice>,
}

enum Node {
    Step(usize),
    Choice(usize),
}

pub(super) struct Choice {
    pub(super) within: Option<Pick>,
    pub(super) is_optional: bool,
    pub(super) is_second_round: bool,
    /// The names that it looks at, with spaces between.
    pub(super) subjects: &'static str,
    pub(super) arms: Vec<Arm>,
}

pub(super) struct Arm {
    /// Its `Step::Arm`, which is the same in each round of a loop.
    pub(super) step: usize,
    pub(super) line: u32,
    pub(super) head: &'static str,
    nodes: Vec<Node>,
}

impl Arm {
    /// Whether it has SQL of its own, which can be wrong.
    pub(super) fn has_text(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Step(_)))
    }
}

impl Tree {
    pub(super) fn new(steps: &'static [Step]) -> Self {
        let mut tree = Self { steps, root: Vec::new(), choices: Vec::new() };
        tree.root = tree.read_nodes(&mut 0, None, 0);
        tree
    }

    /// Reads up to the end of the arm, which stands inside this many `loops`.
    fn read_nodes(&mut self, at: &mut usize, within: Option<Pick>, loops: usize) -> Vec<Node> {
        let mut nodes = Vec::new();
        loop {
            nodes.push(match self.steps.get(*at) {
                None | Some(Step::Arm(..) | Step::End) => return nodes,
                Some(&Step::Choice(takes, subjects)) => {
                    let is_optional = takes != Takes::One;
                    let arms = Vec::new();
                    let choice =
                        Choice { within, is_optional, is_second_round: false, subjects, arms };
                    self.read_arms(at, choice, takes == Takes::Repeatedly, loops)
                }
                Some(_) => Node::Step(*at),
            });
            *at += 1;
        }
    }

    /// Reads from a choice's first step to its last.
    fn read_arms(&mut self, at: &mut usize, new: Choice, is_loop: bool, loops: usize) -> Node {
        let start = *at;
        let choice = self.choices.len();
        let subjects = new.subjects;
        let is_doubled = is_loop && !new.is_second_round && loops < DOUBLED_LOOPS;
        self.choices.push(new);
        *at += 1;
        while let Some(&Step::Arm(line, head)) = self.steps.get(*at) {
            let step = *at;
            let within = Some(Pick { choice, arm: self.choices[choice].arms.len() });
            *at += 1;
            let mut nodes = self.read_nodes(at, within, loops + usize::from(is_loop));
            if is_doubled {
                let arms = Vec::new();
                let second =
                    Choice { within, is_optional: true, is_second_round: true, subjects, arms };
                nodes.push(self.read_arms(&mut { start }, second, true, loops));
            }
            self.choices[choice].arms.push(Arm { step, line, head, nodes });
        }
        Node::Choice(choice)
    }

    pub(super) fn arm(&self, pick: Pick) -> &Arm {
        &self.choices[pick.choice].arms[pick.arm]
    }

    /// Every arm, the outer before those inside them.
    pub(super) fn picks(&self) -> impl Iterator<Item = Pick> {
        let arms = |(choice, it): (usize, &Choice)| {
            (0..it.arms.len()).map(move |arm| Pick { choice, arm })
        };
        self.choices.iter().enumerate().flat_map(arms)
    }

    /// An arm, and then those around it.
    pub(super) fn outwards(&self, pick: Pick) -> impl Iterator<Item = Pick> {
        std::iter::successors(Some(pick), |pick| self.choices[pick.choice].within)
    }

    /// The steps that come out, the `Step::Arm` of each arm among them.
    pub(super) fn steps_of(&self, variant: &[Option<usize>]) -> Vec<usize> {
        let mut steps = Vec::new();
        self.follow(&self.root, variant, &mut steps);
        steps
    }

    fn follow(&self, nodes: &[Node], variant: &[Option<usize>], steps: &mut Vec<usize>) {
        for node in nodes {
            match *node {
                Node::Step(step) => steps.push(step),
                Node::Choice(choice) => {
                    let Some(arm) =
                        variant[choice].and_then(|at| self.choices[choice].arms.get(at))
                    else {
                        continue;
                    };
                    steps.push(arm.step);
                    self.follow(&arm.nodes, variant, steps);
                }
            }
        }
    }
}
