use servy::locale::fold;
use servy::repo::{Listing, Migrations, Query};
use servy::{App, Conv, Router, test::Client};

#[test]
fn another_page_leads_back_to_the_same_place_and_nowhere_else() {
    let router = Router::new()
        .get("/bears", async |conv: &mut Conv| {
            conv.text(Listing::of(conv)?.carry("/bears/1"))
        })
        .get("/bears/1", async |conv: &mut Conv| {
            conv.text(Listing::carried(conv).link("/bears"))
        });
    let client = Client::new(router);
    let there_and_back = |target| client.get(&client.get(target).text()).text().into_owned();
    assert_eq!(
        there_and_back("/bears?q=a%26b+%C3%A9&after=n1.t2&other=1"),
        "/bears?after=n1.t2&q=a%26b%20%C3%A9"
    );
    assert_eq!(client.get("/bears?q=").text(), "/bears/1");
    assert_eq!(client.get("/bears/1?_list=//example.com").text(), "/bears");
}

#[test]
fn a_column_ascends_first_and_then_descends() {
    let ascending = Listing::default().with("after", "n1").sorted_by("name");
    let descending = ascending.sorted_by("name");
    assert_eq!(
        [&ascending, &descending].map(|it| it.link("")),
        ["?sort=name", "?sort=-name"]
    );
    assert_eq!(
        [&ascending, &descending].map(|it| it.direction("name")),
        ["ascending", "descending"]
    );
    assert_eq!(ascending.with("sort", "nickname").direction("name"), "none");
}

#[test]
fn folding_takes_case_and_accents_and_leaves_other_scripts_their_letters() {
    for (text, folded) in [
        ("E\u{301}MILE", "emile"),
        ("İstanbul", "istanbul"),
        ("Łódź", "lodz"),
        ("ΟΔΌΣ", "οδοσ"),
        ("भालू", "भालू"),
        ("한", "한"),
        ("が", "が"),
    ] {
        assert_eq!(fold(text), folded);
    }
}

#[test]
fn a_search_finds_a_word_as_it_is_typed_and_as_it_is_folded() {
    let client = Client::new(App::new(()).with_repo(Migrations::default()));
    let repo = client.memory().host().repo();
    for statement in [
        "CREATE VIRTUAL TABLE words USING fts5(text)",
        "INSERT INTO words VALUES ('Strasse 1'), ('Straße 2'), ('Weg 1')",
    ] {
        client
            .memory()
            .block_on(repo.execute(Query::new(statement, ())))
            .unwrap();
    }
    for (typed, expected) in [
        ("straß", vec![1, 2]),
        ("Straße – 1", vec![1]),
        ("- straße", vec![1, 2]),
        ("\"ß(", vec![]),
        ("-", vec![]),
    ] {
        let listing = Listing::default().with("q", typed);
        let select = Query::new(
            "SELECT rowid FROM words WHERE words MATCH ?",
            (listing.search(),),
        );
        let found: Vec<u32> = client.memory().block_on(repo.all(select)).unwrap();
        assert_eq!(found, expected, "{typed}");
    }
}
