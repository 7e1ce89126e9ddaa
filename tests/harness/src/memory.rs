use crate::{Ask, Reply};
use servy::{Method, Request, test::Client};

/// Asks the memory host as a server would be asked.
pub fn ask_in_memory(client: &Client, ask: &Ask) -> Reply {
    let request = Request::new(
        Method::from_bytes(ask.method.as_bytes()).unwrap(),
        &ask.target,
    )
    .with_body(ask.body.clone());
    let response = client.send(
        ask.headers
            .iter()
            .cloned()
            .fold(request, |request, (name, value)| {
                request.with_header(name, value)
            }),
    );
    let headers = response
        .headers()
        .iter()
        .map(|(name, value)| (name.into(), value.into()))
        .collect();
    Reply {
        status: response.status().as_u16(),
        headers,
        body: response.body().as_bytes().unwrap().to_vec(),
    }
}
