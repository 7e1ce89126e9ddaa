use crate::{Bake, Error, Result, files};

impl Bake {
    /// Bakes the files named `NNNN_name.sql` in `folder` as `MIGRATIONS`, for `App::with_repo`, and for `sql!` to check
    /// queries against. It needs the feature `repo` of `servy-core`.
    pub fn migrations(&mut self, folder: &str) -> Result<()> {
        let mut numbered = Vec::new();
        for file in self.list(folder)? {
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
        self.code("/// The repo's migrations.");
        self.code(
            "pub const MIGRATIONS: ::servy::repo::Migrations = ::servy::__private::migrations!();",
        );
        Ok(())
    }
}
