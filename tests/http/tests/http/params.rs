//! Forms and multipart bodies from `#[derive(Params)]` structs.

use crate::support::*;

#[derive(Params)]
struct Login {
    #[query]
    lang: &'static str,
    #[field("user name")]
    user: &'static str,
    #[field(comma)]
    scopes: Vec<u8>,
    #[field]
    code: Option<u8>,
}

#[derive(Params)]
struct Upload {
    #[part]
    file: Part,
    #[part("about")]
    item: Option<Item>,
    #[part]
    ids: Vec<u32>,
}

#[http_client]
trait Api {
    #[post("")]
    fn login(&self, #[field] first: u8, #[params] login: &Login) -> Outcome;
    #[post("")]
    fn upload(&self, #[params] upload: Option<&Upload>) -> Outcome;
    #[post("")]
    fn both(&self, #[params] login: &Login, #[params] upload: &Upload) -> Outcome;
    #[post("")]
    fn whole(&self, #[params] login: &Login, #[body] text: &str) -> Outcome;
}

fn login() -> Login {
    Login { lang: "de", user: "a&b", scopes: vec![1, 2], code: None }
}

fn upload() -> Upload {
    Upload { file: Part::bytes("PNG").with_file_name("a"), item: Some(mug()), ids: vec![3, 4] }
}

#[test]
fn the_fields_of_a_struct_join_those_of_the_method() {
    let server = Server::saying("");
    client!(server; dyn Api).login(7, &login()).unwrap();
    let seen = server.last();
    assert_eq!(seen.target, "/?lang=de");
    assert_eq!(seen.header("content-type"), Some("application/x-www-form-urlencoded"));
    assert_eq!(seen.text(), "first=7&user%20name=a%26b&scopes=1,2");
}

#[test]
fn the_parts_of_a_struct_are_the_body_and_no_struct_is_none() {
    let server = Server::saying("");
    let api = client!(server; dyn Api);
    api.upload(Some(&upload())).unwrap();
    assert_says(server.last().header("content-type").unwrap(), &["multipart/form-data; boundary="]);
    let parts = [r#""file"; filename="a""#, MUG, "\"ids\"\r\n\r\n3\r\n", "\"ids\"\r\n\r\n4\r\n"];
    assert_says(server.last().text(), &parts);
    api.upload(None).unwrap();
    assert_eq!((server.last().text(), server.last().header("content-type")), ("", None));
}

#[test]
fn two_kinds_of_body_fail_before_anything_is_sent() {
    let server = Server::saying("");
    let (api, invalid) = (client!(server; dyn Api), ErrorKind::InvalidRequest);
    assert_fails(api.both(&login(), &upload()), invalid, &["`Upload.file`", "not multipart"]);
    assert_fails(api.whole(&login(), "a"), invalid, &["`text`", "a body already"]);
    assert_eq!(server.count(), 0);
}
