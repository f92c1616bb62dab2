//! Paths as a project stores them, so that its folder can be moved to any place on any system.

use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

use serde::{Deserialize, Serialize};

/// A path from the project's folder, with `/` between its parts. It is absolute only across Windows
/// drives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct RelativePath(String);

impl RelativePath {
    /// The path to `target` from the folder of the file `from`. Both are absolute, or relative to
    /// the same place.
    pub fn between(from: &Path, target: &Path) -> Self {
        let folder = tidy(from.parent().unwrap_or(from));
        let target = tidy(target);
        let shared = folder
            .components()
            .zip(target.components())
            .take_while(|(a, b)| a == b)
            .count();
        if shared == 0 && target.has_root() {
            return Self(target.to_string_lossy().replace(MAIN_SEPARATOR, "/"));
        }
        let up = folder.components().skip(shared).map(|_| "..".into());
        let down = target
            .components()
            .skip(shared)
            .map(|part| part.as_os_str().to_string_lossy());
        let parts: Vec<_> = up.chain(down).collect();
        Self(if parts.is_empty() {
            ".".into()
        } else {
            parts.join("/")
        })
    }

    /// Resolves the path from the folder of `file`.
    pub fn beside(&self, file: &Path) -> PathBuf {
        tidy(&file.with_file_name(&self.0))
    }

    /// Whether it leads to the folder itself or to something in it.
    pub fn stays_inside(&self) -> bool {
        tidy(Path::new(&self.0))
            .components()
            .all(|part| matches!(part, Component::Normal(_)))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for RelativePath {
    fn from(path: &str) -> Self {
        Self(path.to_owned())
    }
}

/// Removes `.` from a path, and `..` where it follows a name.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for part in path.components() {
        match (part, tidied.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = tidied.pop(),
            _ => tidied.push(part),
        }
    }
    tidied
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leads_back_to_its_target() {
        let project = Path::new("/field/lake/lake.tansley");
        for (target, stored) in [
            ("/field/lake/lake.flow", "lake.flow"),
            ("/field/data/tæl.csv", "../data/tæl.csv"),
            ("/field/lake", "."),
        ] {
            let relative = RelativePath::between(project, Path::new(target));
            assert_eq!(relative.as_str(), stored);
            assert_eq!(relative.beside(project), Path::new(target));
        }
    }
}
