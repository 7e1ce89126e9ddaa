//! The files that a build is made from, and whether one has changed.

use crate::project::Project;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const GENERATED: [&str; 3] = ["node_modules", "pkg", "target"];

/// Paths, with when each was last changed.
type Stamps = Vec<(PathBuf, SystemTime)>;

pub struct Sources {
    roots: Vec<PathBuf>,
    /// `None` if a file changed during the build.
    built_from: Option<Stamps>,
}

impl Sources {
    /// What Cargo says went into `executable`, which includes baked folders and dependencies given by path.
    pub fn of_build(project: &Project, executable: &Path, began: SystemTime) -> Self {
        let Ok(rule) = fs::read_to_string(executable.with_extension("d")) else {
            return Self::of_project(project, began);
        };
        // A makefile's rule, in which a space within a path has a backslash.
        let paths = rule
            .split_once(": ")
            .unwrap_or_default()
            .1
            .trim_end()
            .replace("\\ ", "\0");
        let paths = paths
            .split(' ')
            .map(|path| PathBuf::from(path.replace('\0', " ")));
        let paths = paths.filter(|path| !path.starts_with(&project.target_folder));
        let command = project.asset_command().ok().flatten();
        let watched = command.into_iter().flat_map(|command| command.watch);
        Self::new(
            paths
                .chain(watched.map(|path| project.root.join(path)))
                .chain(["Cargo.toml", "build.rs"].map(|name| project.root.join(name)))
                .collect(),
            began,
        )
    }

    /// Watches the whole project. After a failed build, the fix may be in any file, or in a file that does not exist yet.
    pub fn of_project(project: &Project, began: SystemTime) -> Self {
        Self::new(
            [
                vec![project.root.clone()],
                project.dependency_folders.clone(),
            ]
            .concat(),
            began,
        )
    }

    fn new(roots: Vec<PathBuf>, began: SystemTime) -> Self {
        let stamps = stamps(&roots);
        let ended = SystemTime::now();
        let is_current = stamps
            .iter()
            .all(|(_, changed)| !(began..ended).contains(changed));
        Self {
            roots,
            built_from: is_current.then_some(stamps),
        }
    }

    pub fn have_changed(&self) -> bool {
        self.built_from
            .as_ref()
            .is_none_or(|built_from| *built_from != stamps(&self.roots))
    }
}

fn stamps(roots: &[PathBuf]) -> Stamps {
    let mut stamps = Vec::new();
    let mut waiting = roots.to_vec();
    while let Some(path) = waiting.pop() {
        // Every build writes this output. If it differs each time, watching it would make each build trigger the next.
        if path.ends_with(crate::assets::BUILT) {
            continue;
        }
        let Ok(entries) = fs::read_dir(&path) else {
            stamps.extend(
                fs::metadata(&path)
                    .and_then(|file| file.modified())
                    .map(|changed| (path, changed)),
            );
            continue;
        };
        for entry in entries.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            // A link to a folder could lead in a circle.
            let is_linked_folder =
                entry.file_type().is_ok_and(|kind| kind.is_symlink()) && entry.path().is_dir();
            if !name.starts_with('.') && !GENERATED.contains(&name.as_str()) && !is_linked_folder {
                waiting.push(entry.path());
            }
        }
    }
    stamps.sort();
    stamps
}
