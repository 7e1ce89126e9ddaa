use servy::test::{Browser, Client};
use std::time::Duration;

const ANN: &str = "ann@example.com";
const BO: &str = "bo@example.com";

fn start() -> Client {
    Client::start(desk::app, &[("PUBLIC_URL", "https://example.com")]).unwrap()
}

fn confirmed<'a>(client: &'a Client, email: &str) -> Browser<'a> {
    let browser = client.log_in(email);
    client
        .memory()
        .block_on(client.account(email).confirm())
        .unwrap();
    browser
}

/// Ann makes the first team, and invites Bo.
fn ann_invites_bo(client: &Client) -> Browser<'_> {
    let mut ann = confirmed(client, ANN);
    ann.submit("/teams", &[("name", "North")]);
    let invited = ann.submit(
        "/teams/1/invitations",
        &[("email", "Bo@example.com"), ("role", "member")],
    );
    assert_eq!(invited.status(), 303);
    ann
}

fn path_of(client: &Client, email: &str, action: &str) -> String {
    format!("/teams/1/members/{}/{action}", client.account(email).id())
}

#[test]
fn someone_is_invited_by_mail_joins_and_is_removed() {
    let client = start();
    let mut ann = ann_invites_bo(&client);
    let mail = client.mail().pop().unwrap();
    assert!(mail.text().unwrap().contains("https://example.com/teams"));

    let mut bo = confirmed(&client, BO);
    assert_eq!(bo.get("/teams/1").status(), 404);
    assert!(bo.get("/teams").text().contains("You are invited to North"));
    let joined = bo.submit("/teams/invitations/1/accept", &[]);
    assert!(bo.follow(&joined).text().contains(ANN));
    let again = ann.submit("/teams/1/invitations", &[("email", BO), ("role", "owner")]);
    assert!(again.text().contains("Email is in the team already"));

    assert_eq!(
        ann.submit(&path_of(&client, BO, "remove"), &[]).status(),
        303
    );
    assert_eq!(bo.get("/teams/1").status(), 404);
    assert_eq!(bo.submit("/teams/invitations/1/accept", &[]).status(), 422);
}

#[test]
fn an_invitation_is_for_its_confirmed_address_and_for_a_week() {
    let client = start();
    ann_invites_bo(&client);
    let is_refused = |mut browser: Browser| {
        assert!(!browser.get("/teams").text().contains("North"));
        assert_eq!(
            browser.submit("/teams/invitations/1/accept", &[]).status(),
            422
        );
        assert_eq!(browser.get("/teams/1").status(), 404);
    };
    is_refused(client.log_in(BO));
    is_refused(confirmed(&client, "cy@example.com"));
    client.memory().advance(Duration::from_secs(8 * 86_400));
    is_refused(confirmed(&client, BO));
}

#[test]
fn only_an_owner_manages_a_team_and_one_always_stays() {
    let client = start();
    let mut ann = ann_invites_bo(&client);
    let mut bo = confirmed(&client, BO);
    bo.submit("/teams/invitations/1/accept", &[]);
    let promote = path_of(&client, BO, "role");
    assert_eq!(bo.submit(&promote, &[("new_role", "owner")]).status(), 403);
    assert!(
        ann.submit("/teams/1/leave", &[])
            .text()
            .contains("A team needs an owner.")
    );

    ann.submit(&promote, &[("new_role", "owner")]);
    assert_eq!(ann.submit("/teams/1/leave", &[]).status(), 303);
    assert!(ann.get("/teams").text().contains("You are in no team yet."));
    assert_eq!(bo.submit("/teams/1/delete", &[]).status(), 303);
    assert_eq!(bo.get("/teams/1").status(), 404);
}

#[test]
fn when_an_owners_account_is_deleted_a_member_takes_over_and_their_invitations_end() {
    let client = start();
    let mut ann = ann_invites_bo(&client);
    ann.submit(
        "/teams/1/invitations",
        &[("email", "cy@example.com"), ("role", "owner")],
    );
    let mut bo = confirmed(&client, BO);
    bo.submit("/teams/invitations/1/accept", &[]);
    client
        .memory()
        .block_on(client.account(ANN).delete())
        .unwrap();
    client.memory().advance(Duration::from_secs(1));
    let page = bo.get("/teams/1").text().into_owned();
    assert!(page.contains("Invite someone") && !page.contains("(invited)"));
}

#[test]
fn one_user_can_send_only_so_many_invitations_in_a_day() {
    let client = start();
    let mut ann = ann_invites_bo(&client);
    let mut invite = |number| {
        let email = format!("guest-{number}@example.com");
        ann.submit(
            "/teams/1/invitations",
            &[("email", &email), ("role", "member")],
        )
        .status()
    };
    assert!((2..=50).all(|number| invite(number) == 303));
    assert_eq!(invite(51), 422);
    client.memory().advance(Duration::from_secs(25 * 3600));
    assert_eq!(invite(51), 303);
}

#[test]
fn an_owner_has_no_say_in_another_team() {
    let client = start();
    let mut ann = ann_invites_bo(&client);
    let mut cy = confirmed(&client, "cy@example.com");
    cy.submit("/teams", &[("name", "South")]);
    assert!(!cy.get("/teams/2").text().contains(ANN));
    let remove = path_of(&client, ANN, "remove");
    assert_eq!(cy.submit(&remove, &[]).status(), 404);
    for path in [
        remove.replace("/1/", "/2/"),
        "/teams/2/invitations/1/withdraw".to_owned(),
    ] {
        assert_eq!(cy.submit(&path, &[]).status(), 422);
    }
    assert!(ann.get("/teams/1").text().contains("(invited)"));
}
