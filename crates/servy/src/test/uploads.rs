//! Files, as a browser sends them.

use super::{Browser, LivePage, requests};
use crate::{Request, Response};

/// A file that a live view has been told of.
pub(super) struct Chosen {
    upload: String,
    name: String,
    entry: String,
    /// The upload's URL and the file's bytes, until they are sent.
    unsent: Option<(String, Vec<u8>)>,
}

impl Browser<'_> {
    /// Posts a multipart form. Each file is a tuple of its field's name, its file name and its bytes. A redirect is not followed.
    pub fn submit_files(
        &mut self,
        target: &str,
        fields: &[(&str, &str)],
        files: &[(&str, &str, &[u8])],
    ) -> Response {
        self.send(requests::multipart(target, fields, files))
    }
}

/// [Live uploads](crate::live::LiveUpload). The argument `upload` is the id of the `LiveUpload`.
impl LivePage<'_> {
    /// Chooses a file, and sends it whole.
    #[track_caller]
    pub fn upload(&mut self, upload: &str, file_name: &str, bytes: &[u8]) {
        self.begin_upload(upload, file_name, bytes, 0);
        self.finish_upload(file_name);
    }

    /// Chooses a file, and stops once `percent` of it has been sent.
    #[track_caller]
    pub fn begin_upload(&mut self, upload: &str, file_name: &str, bytes: &[u8], percent: u8) {
        let html = self.html();
        let input = format!(r#"type="file" id="{}""#, crate::html::escape(upload));
        assert!(
            html.contains(&input),
            "no input is the upload {upload} in:\n{html}"
        );
        self.send(
            "event",
            "add",
            &[("name", file_name), ("size", &bytes.len().to_string())],
            upload,
        );
        let Some([entry, url]) = self.reply::<[String; 2]>() else {
            panic!(
                "the view does not take the file: {}",
                self.error().unwrap_or_default()
            )
        };
        self.send(
            "event",
            "progress",
            &[("entry", &entry), ("percent", &percent.to_string())],
            upload,
        );
        let unsent = (!url.is_empty()).then(|| (url, bytes.to_vec()));
        self.uploads.push(Chosen {
            upload: upload.to_owned(),
            name: file_name.to_owned(),
            entry,
            unsent,
        });
    }

    /// Sends the rest of the file that was last chosen under this name, unless the view has refused it.
    #[track_caller]
    pub fn finish_upload(&mut self, file_name: &str) {
        let Chosen {
            upload,
            entry,
            unsent,
            ..
        } = self.chosen(file_name);
        let (upload, entry, Some((url, bytes))) = (upload.clone(), entry.clone(), unsent.take())
        else {
            return;
        };
        let response = self.browser.send(Request::post(&url).with_body(bytes));
        assert!(
            ![404, 405].contains(&response.status().as_u16()),
            "no POST route has the handler LiveUploads at {url:.60}"
        );
        let refusal = response.header("servy-refusal").unwrap_or_default();
        self.send(
            "event",
            "end",
            &[("entry", &entry), ("refusal", refusal)],
            &upload,
        );
    }

    /// Clicks the `data-cancel-upload` of the file that was last chosen under this name.
    #[track_caller]
    pub fn cancel_upload(&mut self, file_name: &str) {
        let html = self.html();
        let Chosen { upload, entry, .. } = self.chosen(file_name);
        let upload = upload.clone();
        let entry = entry.clone();
        assert!(
            html.contains(&format!(r#"data-cancel-upload="{entry}""#)),
            "nothing cancels {file_name} in:\n{html}"
        );
        self.send("event", "cancel", &[("entry", &entry)], &upload);
    }

    #[track_caller]
    fn chosen(&mut self, file_name: &str) -> &mut Chosen {
        let Some(chosen) = self
            .uploads
            .iter_mut()
            .rfind(|chosen| chosen.name == file_name)
        else {
            panic!("no file named {file_name} has been chosen")
        };
        chosen
    }
}
