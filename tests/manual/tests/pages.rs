//! What the manual says that its doctests cannot check.

use std::fs;
use std::path::{Path, PathBuf};

/// Errors that come from the shell, and not from Servy.
const FOREIGN: [&str; 1] = ["servy: not found"];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| files_under(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn text_under(folder: &str) -> String {
    let files = files_under(&root().join(folder));
    files
        .iter()
        .filter_map(|path| fs::read_to_string(path).ok())
        .collect()
}

#[test]
fn the_recipes_sql_is_what_their_doctests_run_on() {
    let migrations = text_under("tests/manual/migrations");
    let recipes = read("docs/recipes.md");
    let blocks = Vec::from_iter(recipes.split("```sql\n").skip(1));
    assert!(!blocks.is_empty());
    for block in blocks {
        let (sql, _) = block.split_once("```").unwrap();
        assert!(migrations.contains(sql), "{sql}");
    }
}

#[test]
fn each_error_that_troubleshooting_quotes_is_one_that_servy_gives() {
    // SQLite's own words are in the tests that expect them.
    let source = text_under("crates") + &text_under("tests/e2e");
    let page = read("docs/troubleshooting.md");
    let first_cells = page
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split(" | ").next());
    let quotes = first_cells
        .flat_map(|cell| cell.split("`, `"))
        .map(|quote| quote.split("`, in ").next().unwrap());
    let mut checked = 0;
    for part in quotes.flat_map(|quote| quote.split('…')) {
        let part = part.trim_matches(['`', ' ']);
        assert!(
            source.contains(part) || FOREIGN.contains(&part),
            "Servy no longer says: {part}"
        );
        checked += 1;
    }
    assert!(checked > 30);
}

/// As GitHub makes it of a heading.
fn anchor_of(heading: &str) -> String {
    let kept = heading
        .trim()
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
    kept.replace(' ', "-")
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let mut pages = files_under(&root().join("docs"));
    pages.extend(["README.md", "examples/desk/README.md"].map(|path| root().join(path)));
    for page in pages
        .iter()
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
    {
        let text = fs::read_to_string(page).unwrap();
        let between = |start, end| {
            text.split(start)
                .skip(1)
                .filter_map(move |rest: &str| rest.split(end).next())
        };
        let targets = between("](", ')').chain(between("\n<img src=\"", '"'));
        for target in targets.filter(|target| !target.contains("://")) {
            let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if path.is_empty() {
                page.clone()
            } else {
                page.with_file_name(path)
            };
            let has_heading = || {
                let text = fs::read_to_string(&file).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                headings.any(|heading| anchor_of(heading.trim_start_matches('#')) == anchor)
            };
            assert!(
                file.exists() && (anchor.is_empty() || has_heading()),
                "{}: {target}",
                page.display()
            );
        }
    }
}
