//! Seeded rows, folded by a mapper and by plain grouping.

use beanpole::prelude::*;
use beanpole::sql::SqlError;
use fastrand::Rng;

use crate::support::Db;

#[derive(Clone, Debug, PartialEq, Record)]
struct Trunk {
    #[record(id)]
    id: Option<i64>,
    #[record(many, prefix = "left_")]
    left: Vec<Branch>,
    line: i64,
    #[record(many, prefix = "right_")]
    right: Vec<Branch>,
    #[record(many, prefix = "knot_")]
    knots: Vec<Knot>,
}

#[derive(Clone, Debug, PartialEq, Record)]
struct Branch {
    #[record(id)]
    id: i64,
    #[record(many, prefix = "leaf_")]
    leaves: Vec<Leaf>,
}

#[derive(Clone, Debug, PartialEq, Record)]
struct Leaf {
    #[record(id)]
    id: i64,
}

#[derive(Clone, Debug, PartialEq, Record)]
struct Knot {
    #[record(id)]
    front: Option<String>,
    #[record(id)]
    back: Option<String>,
}

const SCHEMA: &str = "CREATE TABLE joined (seed BIGINT, line BIGINT, id BIGINT, left_id BIGINT,
    left_leaf_id BIGINT, right_id BIGINT, right_leaf_id BIGINT, knot_front TEXT, knot_back TEXT)";

#[mapper(sqlite, postgres, mysql)]
trait Trunks {
    #[insert("INSERT INTO joined VALUES", values(for it in lines {
        "(#{it.seed}, #{it.line}, #{it.ids[0]}, #{it.ids[1]}, #{it.ids[2]}, #{it.ids[3]},
          #{it.ids[4]}, #{it.knot.front}, #{it.knot.back})"
    }))]
    async fn add(&self, lines: &[Line]) -> Result<(), SqlError>;

    #[select("SELECT * FROM joined WHERE seed = #{seed} ORDER BY line")]
    async fn of(&self, seed: i64) -> Result<Vec<Trunk>, SqlError>;
}

#[mapper(mysql)]
trait Procedure {
    #[select("CALL two_results()")]
    async fn both(&self) -> Result<Vec<Branch>, SqlError>;
}

/// A row. Its ids are those of a trunk, and of a branch and a leaf on each side.
struct Line {
    seed: i64,
    line: i64,
    ids: [Option<i64>; 5],
    knot: Knot,
}

/// Each column rises, falls or jumps about, at a pace of its own.
fn lines(seed: i64) -> Vec<Line> {
    let mut random = Rng::with_seed(seed.cast_unsigned());
    let courses = [(); 5].map(|()| (random.i64(-1..=1), random.i64(1..20)));
    let line = |line| {
        let ids = courses.map(|(slope, pace)| match random.u8(..24) {
            0 | 1 => None,
            2 => random.choice([i64::MIN, i64::MAX]),
            _ if slope == 0 => Some(random.i64(0..pace)),
            _ => Some(slope * line / pace),
        });
        let [front, back] =
            [(); 2].map(|()| random.choice([None, Some(""), Some("a"), Some("aa")]).flatten());
        let knot = Knot { front: front.map(Into::into), back: back.map(Into::into) };
        Line { seed, line, ids, knot }
    };
    (0..40).map(line).collect()
}

/// The lines that have a key, by key, in the order first seen.
fn grouped<'a, K: PartialEq>(
    lines: &[&'a Line],
    key: impl Fn(&Line) -> Option<K>,
) -> impl Iterator<Item = (K, Vec<&'a Line>)> {
    let mut groups: Vec<(K, Vec<&Line>)> = Vec::new();
    for (key, line) in lines.iter().filter_map(|&line| Some((key(line)?, line))) {
        match groups.iter_mut().find(|(known, _)| *known == key) {
            Some((_, group)) => group.push(line),
            None => groups.push((key, vec![line])),
        }
    }
    groups.into_iter()
}

fn branches(lines: &[&Line], column: usize) -> Vec<Branch> {
    let branch = |(id, lines): (i64, Vec<&Line>)| Branch {
        id,
        leaves: grouped(&lines, |it| it.ids[column + 1]).map(|(id, _)| Leaf { id }).collect(),
    };
    grouped(lines, |it| it.ids[column]).map(branch).collect()
}

fn trunk((id, lines): (Option<i64>, Vec<&Line>)) -> Trunk {
    let knot =
        |it: &Line| Some(it.knot.clone()).filter(|it| it.front.is_some() || it.back.is_some());
    let knots = grouped(&lines, knot).map(|(knot, _)| knot).collect();
    Trunk { id, line: lines[0].line, left: branches(&lines, 1), right: branches(&lines, 3), knots }
}

on!(all: folding_agrees_with_grouping);
on!([mysql]: each_result_is_folded_by_itself);

async fn folding_agrees_with_grouping(db: Db) {
    let trunks = db.with::<dyn Trunks>(SCHEMA).await;
    for seed in 0..60 {
        let lines = lines(seed);
        trunks.add(&lines).await.unwrap();
        let expected =
            grouped(&Vec::from_iter(&lines), |it| Some(it.ids[0])).map(trunk).collect::<Vec<_>>();
        assert_eq!(trunks.of(seed).await.unwrap(), expected, "seed {seed}");
    }
}

async fn each_result_is_folded_by_itself(db: Db) {
    let procedure = "CREATE PROCEDURE two_results() BEGIN
        SELECT 1 AS id, 5 AS leaf_id UNION ALL SELECT 2, 5 UNION ALL SELECT 1, 6;
        SELECT 7 AS leaf_id, 2 AS id UNION ALL SELECT 5, 2; END";
    let found = db.with::<dyn Procedure>(procedure).await.both().await.unwrap();
    let branch =
        |id, leaves: &[i64]| Branch { id, leaves: leaves.iter().map(|&id| Leaf { id }).collect() };
    assert_eq!(found, [branch(1, &[5, 6]), branch(2, &[5]), branch(2, &[7, 5])]);
}
