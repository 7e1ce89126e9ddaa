//! What the build says about data/bears.json.

#[path = "../../build/bears.rs"]
mod bears;

fn bake(json: &[u8]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("data")).unwrap();
    std::fs::write(folder.path().join("data/bears.json"), json).unwrap();
    let mut bake = servy_bake::Bake::new(folder.path(), folder.path());
    bears::bake(&mut bake)
        .and_then(|()| bake.finish())
        .map_err(|error| error.to_string())?;
    Ok(std::fs::read_to_string(folder.path().join("baked.rs")).unwrap())
}

#[test]
fn bears_are_sorted_trimmed_and_awake_by_default() {
    let code =
        bake(br#"[{"id":2,"name":" \"B\" ","type":"T"},{"id":1,"name":"A","type":"T","hibernating":true}]"#);
    assert!(
        code.unwrap()
            .contains(r#"baked(1, "A", "T", true),bears::Bear::baked(2, "\"B\"", "T", false)"#)
    );
}

#[test]
fn a_fault_is_named_with_its_place() {
    for (second_bear, expected) in [
        (
            r#"{"id":2,"name":"B"}"#,
            "missing field `type` at line 2 column 19",
        ),
        (
            r#"{"id":2,"name":"B","type":"T"},"#,
            "trailing comma at line 2 column 32",
        ),
        (
            r#"{"id":2,"name":"B","type":"T","asleep":true}"#,
            "unknown field `asleep`",
        ),
        (
            r#"{"id":2,"name":"B","type":"T","hibernating":"yes"}"#,
            "expected a boolean at line 2 column 49",
        ),
        (
            r#"{"id":2,"name":" ","type":"T"}"#,
            "needs 1 to 100 characters, and this has 0 at line 2",
        ),
        (
            r#"{"id":2,"name":"B\u0000","type":"T"}"#,
            "has a control character at line 2",
        ),
        (
            r#"{"id":1000001,"name":"B","type":"T"}"#,
            "the id 1000001 is not between 1 and 1000000 at line 2",
        ),
        (
            r#"{"id":1,"name":"B","type":"T"}"#,
            "entry 2 (B) has the id 1, as does entry 1 (A)",
        ),
    ] {
        let error = bake(
            format!("[{{\"id\":1,\"name\":\"A\",\"type\":\"T\"}},\n{second_bear}]").as_bytes(),
        )
        .unwrap_err();
        assert!(
            error.starts_with("data/bears.json: ") && error.contains(expected),
            "{error}"
        );
    }
}
