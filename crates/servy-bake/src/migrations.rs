use crate::{Bake, Error, Result, files};

const SCOPES: &str = "scopes.txt";

impl Bake {
    /// Bakes the migrations of the repo (the application's shared SQL database) as `MIGRATIONS`. They are the files named `NNNN_name.sql`
    /// in `folder`. Pass the constant to `App::with_repo`. `sql!` checks queries against the same migrations. This method needs the feature
    /// `repo` of `servy-core`.
    ///
    /// If the folder has a file `scopes.txt`, each scope that the file declares becomes a type in a module `scopes`. A scope, such as a
    /// team, owns rows of a table, and a query sees the rows of only one scope.
    pub fn migrations(&mut self, folder: &str) -> Result<()> {
        let mut numbered = Vec::new();
        let mut scopes = None;
        for file in self.list(folder)? {
            // Case is ignored, since overlooking `Scopes.txt` would leave the tables unscoped, which is a security hole.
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
                // wrangler would apply some of these files and skip others, and Servy and wrangler must agree on the list of migrations.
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
