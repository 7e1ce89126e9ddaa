//! Multipart forms that are streamed.

use futures_util::stream;
use proptest::prelude::*;
use servy::storage::Accept;
use servy::{App, Body, Bytes, Conv, Request, Router, test::Client};

fn client() -> Client {
    let streamed = async |conv: &mut Conv| {
        let mut uploads = conv
            .uploads(&[("file", Accept::anything().up_to_files(9))])
            .await?;
        let mut files = Vec::new();
        for file in uploads.take("file") {
            let mut body = file.body().await?;
            let mut bytes = Vec::new();
            while let Some(chunk) = body.chunk().await? {
                bytes.extend(chunk);
            }
            files.push(bytes);
        }
        let params = conv.params().await?;
        conv.json(&(files, params.text("text")))
    };
    Client::new(App::new(Router::new().post("/", streamed)).with_storage())
}

fn post(client: &Client, body: &[u8], chunk: usize) -> (u16, String) {
    let chunks: Vec<_> = body
        .chunks(chunk)
        .map(|chunk| Ok(Bytes::copy_from_slice(chunk)))
        .collect();
    let request = Request::post("/").with_header("content-type", "multipart/form-data; boundary=b");
    crate::said(client.send(request.with_body(Body::from_stream(stream::iter(chunks)))))
}

/// Close to a delimiter, and never one.
const CONTENT: &str = "(\r|\n|-|é|\r\n--bb|\r\n--c|x--b){0,12}";

fn form(files: &[String], text: &str, line_end: &str) -> String {
    let part = |name: &str, content: &str| {
        format!(
            "--b{line_end}Content-Disposition: form-data; name={name}{line_end}{line_end}{content}{line_end}"
        )
    };
    let files: String = files
        .iter()
        .map(|file| part("file; filename=a", file))
        .collect();
    format!("{files}{}--b--{line_end}", part("text", text))
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn content_is_kept_however_the_body_is_cut(
        files in prop::collection::vec(CONTENT, 0..3),
        text in "[a-zé-]{0,9}",
        line_end in "\r?\n",
        chunk in 1..40_usize,
    ) {
        let client = client();
        let bytes: Vec<_> = files.iter().map(String::as_bytes).collect();
        let expected = serde_json::to_string(&(bytes, &text)).unwrap();
        prop_assert_eq!(post(&client, form(&files, &text, &line_end).as_bytes(), chunk), (200, expected));
        prop_assert_eq!(client.memory().files_stored(), 0);
    }

    #[test]
    fn a_damaged_form_is_judged_alike_however_it_is_cut(
        file in CONTENT,
        place in any::<prop::sample::Index>(),
        damage in "(\r|\n|--b|--| |\"|;|:){0,3}",
        removed in 0..9_usize,
        chunk in 1..9_usize,
    ) {
        let client = client();
        let mut body = form(&[file], "honey", "\r\n").into_bytes();
        let at = place.index(body.len());
        body.splice(at..(at + removed).min(body.len()), damage.bytes());
        let whole = post(&client, &body, 9999);
        prop_assert!(whole.0 < 500, "{:?}", whole);
        prop_assert_eq!(post(&client, &body, chunk), whole);
        prop_assert_eq!(client.memory().files_stored(), 0);
    }
}
