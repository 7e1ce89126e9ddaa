use crate::is_ok;
use servy::simulation::{Simulation, Visitor};
use servy::storage::Accept;
use servy::{App, Conv, Request, Result, Router, Settings};
use std::time::Duration;

fn app(_: &Settings) -> Result<App> {
    let from_form = async |conv: &mut Conv| {
        let file = conv.upload("file", Accept::anything()).await?;
        file.save(&conv.param::<String>("key")?).await?;
        conv.text("Saved")
    };
    let from_body = async |conv: &mut Conv| {
        let file = conv.upload_body(Accept::anything()).await?;
        file.save(&conv.param::<String>("key")?).await?;
        conv.text("Saved")
    };
    let show = async |conv: &mut Conv| conv.send_file(&conv.param::<String>("key")?).await;
    let router = Router::new()
        .post("/form/{key}", from_form)
        .post("/body/{key}", from_body)
        .get("/files/{key}", show);
    Ok(App::new(router).with_storage())
}

async fn upload(visitor: &Visitor, key: &str, content: &str) {
    visitor.note(&format!("sent as {key}"), content);
    let response = match visitor.choose(2) {
        0 => {
            visitor
                .submit_files(
                    &format!("/form/{key}"),
                    &[],
                    &[("file", "note.txt", content.as_bytes())],
                )
                .await
        }
        _ => {
            visitor
                .send(Request::post(format!("/body/{key}")).with_body(content.to_owned()))
                .await
        }
    };
    assert_ne!(response.status(), 500);
    if is_ok(&response) {
        visitor.note("saved", key);
    }
}

#[test]
fn a_file_that_was_saved_is_whole_and_nothing_is_left_behind() {
    Simulation::new(app)
        .visitors(3, async |visitor| {
            for number in 0..3 {
                let key = [
                    "shared".to_owned(),
                    format!("own-{}-{number}", visitor.number()),
                ];
                let content = format!("Note {number} of visitor {}. ", visitor.number()).repeat(20);
                upload(&visitor, &key[visitor.choose(2)], &content).await;
            }
        })
        .throughout(async |visitor| {
            for key in visitor.notes("saved") {
                let file = visitor.get(&format!("/files/{key}")).await;
                assert_eq!(file.status(), 200);
                assert!(
                    visitor
                        .notes(&format!("sent as {key}"))
                        .contains(&file.text().into_owned())
                );
            }
        })
        .once_settled(async |visitor| {
            // What a killed request has left goes with an upload two hours later.
            visitor.wait(Duration::from_secs(2 * 3600)).await;
            upload(&visitor, "last", "The last one").await;
            visitor.wait(Duration::from_secs(1)).await;
            let listed = visitor.host().storage().list("", None).await.unwrap();
            assert_eq!(visitor.files_stored().await, listed.len());
        })
        .run();
}
