//! Joins that are folded into records with lists.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Decode, NotFound, TooManyRows};
use beanpole::sql::{Page, PageRequest, SqlError};

use crate::support::{Db, fails, says, start};

#[derive(Clone, Debug, PartialEq, Record)]
struct Post {
    #[record(many, prefix = "tag_")]
    tags: Vec<Tag>,
    #[record(id)]
    id: i64,
    title: String,
    #[record(many, prefix = "note_")]
    notes: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, Record)]
struct Tag {
    #[record(id)]
    name: String,
}

#[derive(Clone, Debug, PartialEq, Record)]
struct Note {
    #[record(id)]
    id: i64,
    #[record(many, prefix = "like_")]
    likes: Vec<Like>,
}

#[derive(Clone, Debug, PartialEq, Record)]
struct Like {
    #[record(id)]
    reader: i64,
    #[record(id)]
    day: i64,
}

const SCHEMA: &str = "CREATE TABLE articles (id BIGINT, title TEXT);
    CREATE TABLE post_tags (post BIGINT, name VARCHAR(20));
    CREATE TABLE notes (id BIGINT, post BIGINT);
    CREATE TABLE note_likes (note BIGINT, reader BIGINT, day BIGINT)";

#[mapper(sqlite, postgres, mysql)]
#[fragment(
    joined,
    "SELECT p.id, p.title, t.name AS tag_name, n.id AS note_id,",
    "l.reader AS note_like_reader, l.day AS note_like_day FROM articles p",
    "LEFT JOIN post_tags t ON t.post = p.id LEFT JOIN notes n ON n.post = p.id",
    "LEFT JOIN note_likes l ON l.note = n.id"
)]
trait Posts {
    #[select(
        include(joined),
        "ORDER BY (p.id * 31 + length(coalesce(t.name, '')) * 17 + coalesce(l.day, 0) * 7",
        "+ coalesce(n.id, 0) * 13) * #{salt} % 101"
    )]
    async fn shuffled(&self, salt: i64) -> Result<Vec<Post>, SqlError>;
    #[select(include(joined), "ORDER BY p.id DESC, t.name DESC, n.id, l.day")]
    async fn ordered(&self) -> Result<Vec<Post>, SqlError>;
    #[select(include(joined), "WHERE p.id IN #{..ids} ORDER BY t.name, n.id, l.day")]
    async fn one(&self, ids: &[i64]) -> Result<Post, SqlError>;
    #[select(include(joined), "WHERE p.id IN #{..ids}")]
    async fn maybe(&self, ids: &[i64]) -> Result<Option<Post>, SqlError>;
    #[select(
        include(joined),
        "JOIN (SELECT id FROM articles ORDER BY id LIMIT #{page.limit()} OFFSET #{page.offset()}) cut",
        "ON cut.id = p.id ORDER BY p.id, t.name, n.id, l.day"
    )]
    async fn page(&self, page: PageRequest) -> Result<Vec<Post>, SqlError>;
    #[select("SELECT name FROM post_tags ORDER BY name")]
    async fn tags(&self) -> Result<Vec<Tag>, SqlError>;
    #[select("SELECT name FROM post_tags ORDER BY name", page(page))]
    async fn tag_rows(&self, page: PageRequest) -> Result<Page<Tag>, SqlError>;
}

on!(all: lists_are_folded, the_order_of_rows_does_not_matter, ids_of_other_shapes);
on!([sqlite]: lists_within_flattened_records, a_packed_record_can_flatten, a_list_that_cannot_be_filled_is_an_error, many_rows_in_one_group);
on!([postgres, mysql]: ids_that_only_the_driver_decodes);

fn tags(names: &[&str]) -> Vec<Tag> {
    names.iter().map(|&name| Tag { name: name.into() }).collect()
}

async fn lists_are_folded(db: Db) {
    let posts = db.with::<dyn Posts>(SCHEMA).await;
    db.run(
        "INSERT INTO articles VALUES (1, 'one'), (2, 'two'), (3, 'bare');
        INSERT INTO post_tags VALUES (1, 'a'), (1, 'b'), (2, 'a');
        INSERT INTO notes VALUES (10, 1), (11, 1); INSERT INTO note_likes VALUES (10, 7, 1), (10, 7, 2)",
    )
    .await;
    let likes = vec![Like { reader: 7, day: 1 }, Like { reader: 7, day: 2 }];
    let notes = vec![Note { id: 10, likes }, Note { id: 11, likes: vec![] }];
    let one = Post { id: 1, title: "one".into(), tags: tags(&["a", "b"]), notes };
    let two = Post { id: 2, title: "two".into(), tags: tags(&["a"]), notes: vec![] };
    let bare = Post { id: 3, title: "bare".into(), tags: vec![], notes: vec![] };
    let reversed = Post { tags: tags(&["b", "a"]), ..one.clone() };
    assert_eq!(posts.ordered().await.unwrap(), [bare.clone(), two.clone(), reversed]);
    assert_eq!(posts.one(&[1]).await.unwrap(), one);
    assert_eq!(posts.maybe(&[3]).await.unwrap(), Some(bare));
    assert_eq!(posts.maybe(&[9]).await.unwrap(), None);
    fails(posts.one(&[9]).await, NotFound);
    fails(posts.one(&[1, 2]).await, TooManyRows);
    fails(posts.maybe(&[1, 3]).await, TooManyRows);
    assert_eq!(posts.page(PageRequest::numbered(1, 2)).await.unwrap(), [one, two]);

    assert_eq!(posts.tags().await.unwrap(), tags(&["a", "b"]));
    let rows = posts.tag_rows(PageRequest::numbered(1, 2)).await.unwrap();
    assert_eq!(rows, Page::new(tags(&["a", "a"]), 3));
}

async fn the_order_of_rows_does_not_matter(db: Db) {
    let posts = db.with::<dyn Posts>(SCHEMA).await;
    let (mut random, mut script) = (fastrand::Rng::with_seed(8), String::new());
    let mut expected = Vec::new();
    for id in 0..40 {
        let names = (1..=random.usize(..20)).map(|length| Tag { name: "x".repeat(length) });
        let tags = Vec::from_iter(names);
        let notes = Vec::from_iter((0..random.i64(0..4)).map(|number| Note {
            id: id * 10 + number,
            likes: (0..random.i64(0..4)).map(|day| Like { reader: day % 2, day }).collect(),
        }));
        script += &format!("INSERT INTO articles VALUES ({id}, 'p{id}');");
        script.extend(
            tags.iter().map(|it| format!("INSERT INTO post_tags VALUES ({id}, '{}');", it.name)),
        );
        for Note { id: note, likes } in &notes {
            script += &format!("INSERT INTO notes VALUES ({note}, {id});");
            let like = |it: &Like| {
                format!("INSERT INTO note_likes VALUES ({note}, {}, {});", it.reader, it.day)
            };
            script.extend(likes.iter().map(like));
        }
        expected.push(Post { id, title: format!("p{id}"), tags, notes });
    }
    db.run(&format!("BEGIN; {script} COMMIT")).await;
    for salt in [1, 37, 64] {
        let mut found = posts.shuffled(salt).await.unwrap();
        found.sort_by_key(|post| post.id);
        for post in &mut found {
            post.tags.sort_by_key(|tag| tag.name.len());
            post.notes.sort_by_key(|note| note.id);
            post.notes.iter_mut().for_each(|note| note.likes.sort_by_key(|like| like.day));
        }
        assert_eq!(found, expected);
    }
}

#[derive(Debug, PartialEq, Record)]
struct Head {
    #[record(id)]
    id: i64,
    title: String,
}

/// Its id includes the column of the record around it.
#[derive(Debug, PartialEq, Record)]
struct Link {
    #[record(id, rename = "id")]
    post: i64,
    #[record(id)]
    name: String,
    uses: i64,
}

#[derive(Debug, PartialEq, Record)]
struct Linked<T> {
    #[record(id, flatten)]
    head: Head,
    #[record(many)]
    items: Vec<T>,
}

#[derive(Debug, PartialEq, Record)]
struct Loose {
    #[record(id)]
    name: Option<String>,
    post: i64,
}

/// The id of a flattened record is not this one's.
#[derive(Debug, PartialEq, Record)]
struct Plain {
    #[record(flatten)]
    head: Head,
}

#[mapper(sqlite, postgres, mysql)]
#[fragment(
    joined,
    "SELECT p.id, p.title, t.name, t.post, coalesce(t.post, 0) AS uses",
    "FROM articles p LEFT JOIN post_tags t ON t.post = p.id WHERE p.id IN #{..ids} ORDER BY p.id, t.name"
)]
trait Shapes {
    #[select(include(joined))]
    async fn links(&self, ids: &[i64]) -> Result<Vec<Linked<Link>>, SqlError>;
    #[select(include(joined))]
    async fn loose(&self, ids: &[i64]) -> Result<Vec<Linked<Loose>>, SqlError>;
    #[select(include(joined))]
    async fn plain(&self, ids: &[i64]) -> Result<Vec<Plain>, SqlError>;
}

async fn ids_of_other_shapes(db: Db) {
    let shapes = db.with::<dyn Shapes>(SCHEMA).await;
    db.run(
        "INSERT INTO articles VALUES (1, 'p'), (2, 'p'), (3, 'p');
        INSERT INTO post_tags VALUES (1, 'a'), (1, 'b'), (3, NULL)",
    )
    .await;
    fn linked<T>(id: i64, items: Vec<T>) -> Linked<T> {
        Linked { head: Head { id, title: "p".into() }, items }
    }
    let links = ["a", "b"].map(|name| Link { post: 1, name: name.into(), uses: 1 });
    assert_eq!(shapes.links(&[1, 2]).await.unwrap(), [linked(1, links.into()), linked(2, vec![])]);
    let nameless = vec![Loose { name: None, post: 3 }];
    assert_eq!(shapes.loose(&[2, 3]).await.unwrap(), [linked(2, vec![]), linked(3, nameless)]);
    assert_eq!(shapes.plain(&[1]).await.unwrap().len(), 2);
}

#[derive(Debug, Record)]
#[allow(dead_code, reason = "never read")]
struct Tree {
    #[record(id)]
    id: i64,
    #[record(many)]
    children: Vec<Tree>,
}

#[derive(Debug, Record)]
struct Family {
    #[record(id)]
    id: i64,
    #[record(many, prefix = "like_")]
    likes: Vec<Like>,
}

#[mapper(sqlite)]
trait Odd {
    #[select("SELECT 1 AS id, 'p' AS title, 2 AS item_id, 'q' AS item_title")]
    async fn without_prefix(&self) -> Result<Linked<Head>, SqlError>;
    #[select("SELECT 1 AS id")]
    async fn tree(&self) -> Result<Tree, SqlError>;
    #[select("SELECT 1 AS id, 'p' AS title")]
    async fn without_id(&self) -> Result<Linked<Plain>, SqlError>;
    #[select(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < #{rows})",
        "SELECT i % #{groups} AS id, i AS like_reader, 0 AS like_day FROM n"
    )]
    async fn families(&self, rows: i64, groups: i64) -> Result<Vec<Family>, SqlError>;
}

async fn a_list_that_cannot_be_filled_is_an_error(db: Db) {
    let (odd, _) = start::<dyn Odd>(db.bare().add::<dyn Odd>()).await;
    says(&fails(odd.tree().await, Decode), &["does one hold itself"]);
    says(&fails(odd.without_id().await, Decode), &["Plain", "#[record(id)]"]);
    says(&fails(odd.without_prefix().await, Decode), &["from [id]", "`prefix`"]);
}

/// In quadratic time, either would outlast the test.
async fn many_rows_in_one_group(db: Db) {
    let (odd, _) = start::<dyn Odd>(db.bare().add::<dyn Odd>()).await;
    for groups in [1, 100_000] {
        let families = odd.families(200_000, groups).await.unwrap();
        assert!(families.iter().map(|family| family.id).eq((1..=groups).map(|it| it % groups)));
        assert!(families.iter().all(|family| family.likes.len() as i64 == 200_000 / groups));
    }
}

#[derive(Debug, Record)]
struct Day {
    #[record(id)]
    day: chrono::NaiveDate,
    #[record(many)]
    tags: Vec<Tag>,
}

#[mapper(postgres, mysql)]
trait Days {
    #[select("SELECT day, name FROM days ORDER BY name")]
    async fn all(&self) -> Result<Vec<Day>, SqlError>;
}

async fn ids_that_only_the_driver_decodes(db: Db) {
    let schema = "CREATE TABLE days (day DATE, name TEXT);
        INSERT INTO days VALUES ('2024-05-01', 'a'), ('2024-05-02', 'b'), ('2024-05-01', 'c')";
    let days = db.with::<dyn Days>(schema).await.all().await.unwrap();
    let days = Vec::from_iter(days.into_iter().map(|it| (format!("{:?}", it.day), it.tags)));
    assert_eq!(
        days,
        [("2024-05-01".into(), tags(&["a", "c"])), ("2024-05-02".into(), tags(&["b"]))]
    );
}

#[derive(Debug, PartialEq, Record)]
struct Shelf {
    #[record(id)]
    id: Option<i64>,
    #[record(many, prefix = "tag_")]
    tags: Vec<Tag>,
    note: Option<String>,
}

#[derive(Debug, PartialEq, Record)]
struct Room {
    #[record(flatten, prefix = "left_")]
    left: Option<Shelf>,
    #[record(id)]
    id: i64,
    #[record(flatten, prefix = "right_")]
    right: Shelf,
    #[record(many, prefix = "tag_")]
    tags: Vec<Tag>,
}

#[mapper(sqlite)]
trait Rooms {
    #[select(
        "WITH r(id, left_id, left_tag_name, left_note, right_id, right_tag_name, right_note, tag_name)",
        "AS (VALUES (1, 5, 'a', 'n', 6, 'a', NULL, 'a'), (2, NULL, NULL, NULL, 6, 'a', NULL, 'c'),",
        "(1, 5, 'b', 'n', 6, 'a', NULL, 'b'), (2, NULL, NULL, NULL, 6, 'b', NULL, 'c'),",
        "(1, 5, 'a', 'n', 6, 'c', NULL, NULL)) SELECT * FROM r"
    )]
    async fn all(&self) -> Result<Vec<Room>, SqlError>;
}

/// Each list keeps its own items, although they have the same ids as those of the others.
async fn lists_within_flattened_records(db: Db) {
    let rooms = db.with::<dyn Rooms>(SCHEMA).await;
    let shelf = |id, names, note: Option<&str>| Shelf {
        id: Some(id),
        tags: tags(names),
        note: note.map(Into::into),
    };
    let left = Some(shelf(5, &["a", "b"], Some("n")));
    let first = Room { left, id: 1, right: shelf(6, &["a", "c"], None), tags: tags(&["a", "b"]) };
    let second = Room { left: None, id: 2, right: shelf(6, &["a", "b"], None), tags: tags(&["c"]) };
    assert_eq!(rooms.all().await.unwrap(), [first, second]);
}

#[derive(Record)]
#[repr(C, packed)]
struct Packed {
    #[record(id)]
    flag: bool,
    #[record(flatten)]
    like: Like,
}

#[mapper(sqlite)]
trait Packs {
    #[select("SELECT 1 AS flag, 7 AS reader, 2 AS day UNION ALL SELECT 1, 8, 3")]
    async fn one(&self) -> Result<Packed, SqlError>;
}

async fn a_packed_record_can_flatten(db: Db) {
    let Packed { flag, like } = db.with::<dyn Packs>(SCHEMA).await.one().await.unwrap();
    assert_eq!((flag, like), (true, Like { reader: 7, day: 2 }));
}

#[derive(Debug, PartialEq, Record)]
struct Visitor {
    #[record(id)]
    id: Option<i64>,
    name: String,
}

#[derive(Debug, PartialEq, Record)]
struct Party {
    #[record(id, rename = "party")]
    id: i64,
    place: String,
    #[record(many)]
    visitors: Vec<Visitor>,
}

#[mapper(sqlite, postgres, mysql)]
trait Visits {
    #[select("SELECT id, name FROM visits ORDER BY n")]
    async fn visitors(&self) -> Result<Vec<Visitor>, SqlError>;
    #[select("SELECT id, name FROM visits WHERE name = 'Cy'")]
    async fn only(&self) -> Result<Visitor, SqlError>;
    #[select("SELECT party, place, id, name FROM visits ORDER BY n")]
    async fn parties(&self) -> Result<Vec<Party>, SqlError>;
}

on!(all: null_is_no_id_that_rows_share);

async fn null_is_no_id_that_rows_share(db: Db) {
    let schema = "CREATE TABLE visits (n INT, party BIGINT, place TEXT, id BIGINT, name TEXT);
        INSERT INTO visits VALUES (1, 1, 'hall', 1, 'Ada'), (2, 1, 'hall', NULL, 'Bo'),
        (3, 2, 'yard', 1, 'Ada'), (4, 1, 'hall', NULL, 'Cy'), (5, 1, 'hall', NULL, 'Cy')";
    let visits = db.with::<dyn Visits>(schema).await;
    let names = |all: &[Visitor]| Vec::from_iter(all.iter().map(|it| &*it.name)).join(" ");
    assert_eq!(names(&visits.visitors().await.unwrap()), "Ada Bo Cy Cy");
    crate::support::fails(visits.only().await, beanpole::sql::SqlErrorKind::TooManyRows);
    let parties = visits.parties().await.unwrap();
    let parties = parties.iter().map(|it| format!("{}: {}", it.place, names(&it.visitors)));
    assert_eq!(Vec::from_iter(parties), ["hall: Ada Bo Cy", "yard: Ada"]);
}
