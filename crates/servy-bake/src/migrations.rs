use crate::{Bake, Error, Result, files};

const SCOPES: &str = "scopes.txt";

impl Bake {
    /// Bakes the files named `NNNN_name.sql` in `folder` as `MIGRATIONS`, for `App::with_repo`, and for `sql!` to check
    /// queries against. It needs the feature `repo` of `servy-core`.
    ///
    /// If the folder has a file `scopes.txt`, its scopes become the types of a module `scopes`.
    pub fn migrations(&mut self, folder: &str) -> Result<()> {
        let mut numbered = Vec::new();
        let mut scopes = None;
        for file in self.list(folder)? {
            // It would be a hole if the file were overlooked for its capitals.
            if file.name.eq_ignore_ascii_case(SCOPES) {
                scopes = Some(file.text()?);
            }
            let digits = file
                .name
                .split('_')
                .next()
                .filter(|digits| digits.bytes().all(|it| it.is_ascii_digit()));
            let is_plain = file.name.ends_with(".sql") && !file.name.contains(['/', '\n']);
            match digits
                .and_then(|digits| digits.parse::<u64>().ok())
                .filter(|_| is_plain)
            {
                Some(number) => numbered.push((number, file)),
                // wrangler would take some of these and leave others, and the two must agree.
                None if file.name.to_lowercase().contains(".sql") => {
                    let remedy = format!(
                        "a migration lies in {folder} itself, and is named like 0001_create_bears.sql"
                    );
                    return Err(Error::new(&file.shown, remedy));
                }
                None => {}
            }
        }
        // As wrangler does: by number, and then by name.
        numbered.sort_by_key(|(number, _)| *number);
        let copies = self.fresh_folder("migrations")?;
        let mut list = String::new();
        for (index, (_, file)) in numbered.iter().enumerate() {
            files::write(
                &copies.join(format!("{index}.sql")),
                file.text()?.as_bytes(),
            )?;
            list += &format!("{folder}/{}\n", file.name);
        }
        files::write(&copies.join("list"), list.as_bytes())?;
        if let Some(text) = scopes {
            files::write(&copies.join(SCOPES), text.as_bytes())?;
            self.code("::servy::__private::scopes!();");
        }
        self.code("/// The repo's migrations.");
        self.code(
            "pub const MIGRATIONS: ::servy::repo::Migrations = ::servy::__private::migrations!();",
        );
        Ok(())
    }
}
