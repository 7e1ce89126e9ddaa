use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::Reply;

on_every_host!(with crate::repo::DATA => pages);

fn link(reply: &Reply, rel: &str) -> Option<String> {
    let link = reply
        .header("link")?
        .split(", ")
        .find(|link| link.ends_with(&format!("rel=\"{rel}\"")))?;
    Some(link[1..link.find('>').unwrap()].to_owned())
}

/// Each page's rows, and the last reply.
fn walk(subject: &Subject, mut reply: Reply, rel: &str) -> (Vec<Vec<Value>>, Reply) {
    let mut pages = Vec::new();
    loop {
        pages.push(serde_json::from_value(reply.json()).unwrap());
        let Some(next) = link(&reply, rel) else {
            return (pages, reply);
        };
        reply = subject.get(&next);
    }
}

fn pages(subject: Subject) {
    assert_eq!(subject.get("/repo/by-cursor/1").said(), (200, "[]"));
    subject.rows(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 45) INSERT INTO cubs (name, weight, tags)
        SELECT 'é&' || (i * 17 % 47), nullif(i % 4, 0) / 2.0, iif(i % 3, 't' || (i % 2), NULL) FROM n",
    );
    let lists = [
        ("by-number", "SELECT id FROM cubs ORDER BY id".to_owned()),
        (
            "by-cursor/0",
            "SELECT id, name, weight, tags FROM cubs ORDER BY id".to_owned(),
        ),
        (
            "by-cursor/1",
            "SELECT id, name, weight, tags FROM cubs ORDER BY weight, id".to_owned(),
        ),
        (
            "by-cursor/2",
            "SELECT id, name, weight, tags FROM cubs ORDER BY weight DESC, id".to_owned(),
        ),
        (
            "by-cursor/3",
            "SELECT id, name, weight, tags FROM cubs ORDER BY tags, weight DESC, name DESC"
                .to_owned(),
        ),
    ];
    for (path, sql) in lists {
        for per_page in [4, 9, 45] {
            let (forth, last) = walk(
                &subject,
                subject.get(&format!("/repo/{path}?per_page={per_page}")),
                "next",
            );
            assert_eq!(
                json!(forth.concat()),
                subject.rows(&sql),
                "{path} by {per_page}"
            );
            assert_eq!(forth.len(), 45_usize.div_ceil(per_page));
            let (mut back, _) = walk(&subject, last, "prev");
            back.reverse();
            assert_eq!(back, forth, "{path} by {per_page}");
        }
    }

    let second = subject.get("/repo/by-number?q=a+%3Eb&page=2");
    assert_eq!(
        link(&second, "next").unwrap(),
        "/repo/by-number?q=a%20%3Eb&page=3"
    );
    for query in [
        "by-number?page=0",
        "by-number?per_page=101",
        "by-cursor/0?after=x",
        "by-cursor/1?before=0",
    ] {
        assert_eq!(
            subject.get(&format!("/repo/{query}")).status,
            400,
            "{query}"
        );
    }
    assert!(
        subject
            .get("/repo/by-cursor/4")
            .text()
            .contains("End it with a unique column")
    );

    // A page whose rows have all been deleted leads back to those that are left.
    let second = subject.get(&link(&subject.get("/repo/by-cursor/0"), "next").unwrap());
    let [first, third] = ["prev", "next"].map(|rel| link(&second, rel).unwrap());
    subject.rows("DELETE FROM cubs WHERE id NOT BETWEEN 21 AND 40");
    for (emptied, way_back) in [(first, "next"), (third, "prev")] {
        let emptied = subject.get(&emptied);
        assert_eq!(emptied.text(), "[]");
        let rest = subject.get(&link(&emptied, way_back).unwrap());
        assert_eq!((rest.json(), rest.header("link")), (second.json(), None));
    }
}
